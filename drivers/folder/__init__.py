"""The files that the vendor's software writes: followed as they grow, or replayed."""

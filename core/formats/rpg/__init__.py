"""RPG's binary files: little-endian, packed, a header and then records of one size."""

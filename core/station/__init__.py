"""The station: acquires from one driver, keeps a day of history, and serves viewers."""

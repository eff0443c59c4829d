"""A physical simulator of any profile. All is a function of the seed and the time, so it repeats."""

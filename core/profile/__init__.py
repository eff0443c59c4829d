"""Instrument profiles: what a model is made of, its limits, and where it stands."""

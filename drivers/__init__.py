"""The ways to reach an instrument, and the simulator."""

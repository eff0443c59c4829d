"""Measurement definitions: their files, their check and plan, and the sequencer that runs them."""

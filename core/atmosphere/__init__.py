"""The sky above the instrument: its air, what that air emits, and the sun."""

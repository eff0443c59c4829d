"""The link between a station and its viewers, over any byte stream. Nothing here loads NumPy."""

MIN_TICK_S, MAX_TICK_S = 0.1, 600.0

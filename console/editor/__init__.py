"""Editing a measurement definition or a batch, inside the Measure pane."""

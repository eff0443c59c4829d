"""RPG radiometers, reached through the Data Server of their host software."""

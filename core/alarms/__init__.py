"""Alarms: the rules, their hysteresis, and the board that holds the open ones."""

"""The commands and the terminal application."""

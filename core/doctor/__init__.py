"""Checks on an instrument, each with a verdict, a figure and advice."""

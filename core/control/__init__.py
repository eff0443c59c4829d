"""Commanding an instrument safely: who may, the guard on every move, and the longer procedures."""

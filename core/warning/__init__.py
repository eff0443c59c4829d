"""Telling people who are not watching: by mail, and through a command of their own."""

"""Compares two runs: what was changed, and what came of it."""

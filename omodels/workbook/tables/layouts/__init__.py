"""Finds where a table stands on its sheet: its header, its labels and its numbers."""

"""Fits the views of `charts` to a page: names, units, a size that can be read, and a table of the numbers."""

"""Prints a model's equations. A formula is held as a Python syntax tree, as those of the workbook are."""

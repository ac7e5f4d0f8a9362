"""Rounding for publication, and suppressed cells: what the workbook and the functions on arrays share."""

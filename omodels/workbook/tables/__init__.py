"""Cells to tables: finds headers, labels, totals and numbers."""

"""Functions that take arrays and frames, for use without a workbook."""

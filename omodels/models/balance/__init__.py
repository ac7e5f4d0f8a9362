"""A prior table adjusted to new totals."""

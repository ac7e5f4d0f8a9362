"""The solved series, as figures, tables and charts."""

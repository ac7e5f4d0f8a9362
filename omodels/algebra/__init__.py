"""Tools that work on any Pyomo model."""

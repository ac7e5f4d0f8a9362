"""Quadrant IV: which incomes finance which final uses."""

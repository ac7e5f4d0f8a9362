"""Numerical methods in numpy and scipy alone. They know no labels and no Pyomo."""

"""The Pyomo model. The equations to read and edit are in equations.py."""

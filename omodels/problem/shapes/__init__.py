"""Writes a nonlinear model for the evaluator: each equation is read once, and rows of one shape are written together.

Only `reading` remembers anything, and it remembers no number, bound, domain or fixing. A later translation therefore
does what a first one does, less the walk through the equations.
"""

from omodels.problem.shapes.reading import BadNumber, Declined
from omodels.problem.shapes.writing import Written, constant_of, write

__all__ = ["BadNumber", "Declined", "Written", "constant_of", "write"]

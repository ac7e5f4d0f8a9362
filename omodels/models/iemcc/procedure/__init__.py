"""The order of the solves."""

from omodels.models.iemcc.procedure.staging import build_first, equilibrium

__all__ = ["build_first", "equilibrium"]

"""The equations are in agents/, one file an agent. equilibrium.py joins them, and adds the markets."""

from omodels.models.iemcc.model.equilibrium import Inputs, build
from omodels.models.iemcc.model.unknowns import STOCKS, UNKNOWNS, given_at, is_logged, unknown

__all__ = ["STOCKS", "UNKNOWNS", "Inputs", "build", "given_at", "is_logged", "unknown"]

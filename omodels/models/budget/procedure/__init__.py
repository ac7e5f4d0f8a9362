"""The one model, set up and solved in turn for the estimation, each simulation and the steering."""

from omodels.models.budget.procedure.runs import run_block
from omodels.models.budget.procedure.staging import build, pose

__all__ = ["build", "pose", "run_block"]

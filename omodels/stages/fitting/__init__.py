"""Fits any square system or MCP to observations, by steps in the quantities that are estimated."""

from omodels.stages.fitting.estimator import Estimate, Fitted, fit_system, limits_among
from omodels.stages.fitting.statement import Fit, Logarithm, Prior, Quantity

__all__ = ["Estimate", "Fit", "Fitted", "Logarithm", "Prior", "Quantity", "fit_system", "limits_among"]

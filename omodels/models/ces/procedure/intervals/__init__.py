"""Intervals for the parameters, around an estimate that is free of the bias of least squares."""

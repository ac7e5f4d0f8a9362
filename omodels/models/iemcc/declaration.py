"""The sheets and settings of an equilibrium instance."""

from typing import Literal

from pydantic import Field

from omodels.workbook.declaration import Labels, Numbers, Sheet, optional_numbers
from omodels.workbook.settings import Settings
from omodels.workbook.shared_sheets.ces import CES

MOST_QUARTERS = 10_000


class IemccSettings(Settings):
    first_quarter: str = Field("2004Q1", description="The calendar quarter of t = 1.")
    quarters: int | None = Field(
        None,
        ge=1,
        le=MOST_QUARTERS,
        description="How many quarters are reported. If empty, 26, or up to the last date given.",
    )
    horizon: int | None = Field(
        None, ge=2, le=MOST_QUARTERS, description="How many are solved. If empty, 80 beyond those and the last shock."
    )
    closure: Literal["all_capital", "household_capital", "stationary"] | None = Field(
        None,
        description="Whose own capital must end on its trend: with stationary nobody's. If empty, all agents', unless "
        "c_OJ is not 0.",
    )
    conditions: Literal["auto", "derived"] = Field(
        "auto",
        description="Whose optimality conditions are derived from its problem: an edited agent's, or everyone's.",
    )
    estimate_until: str | None = Field(
        None, description="The last quarter that is fitted, such as 2008Q2. Later observations only test the fit."
    )
    estimator: Literal["stepwise", "joint"] | None = Field(
        None,
        description="stepwise moves the balanced path with the estimates, and keeps to admissible paths. joint is "
        "plain least squares in parameters. If empty, joint, unless priors, weights, estimate_until or other "
        "quantities are given.",
    )
    responses: bool | None = Field(
        None, description="Whether to solve three lasting shocks as well. If empty, only after a stepwise fit."
    )


def _values(name: str, meaning: str, among: str) -> Sheet:
    return Sheet(name, meaning, (Labels("name", among=among),), (Numbers("value", blank="not given"),))


def _series(name: str, meaning: str, time: str, among: str) -> Sheet:
    return Sheet(name, meaning, (Labels(time),), (Numbers("value", blank="not given"),), Labels("series", among=among))


VALUES = _values(
    "parameters",
    "Parameters, and the balanced levels of exogenous series, by name or symbol. Each has a default.",
    "values",
)
TARGETS = _values("targets", "Detrended values to calibrate the balanced path to. Each has a default.", "targets")
INITIAL_STATE = _values("initial_state", "Stocks at t = 0. The others are on the balanced path.", "stocks")
SHOCKS = Sheet(
    "shocks",
    "A series' factor on its trend, or its value in levels. With until, it holds from quarter to until. Without, a "
    "series' lines are joined linearly, and the last one stays. Before announced, nobody expects it.",
    (
        Labels("series", among="series"),
        Labels("quarter"),
        Labels("until", optional=True),
        Labels("announced", optional=True),
    ),
    optional_numbers("factor", "value"),
    unique=False,
)
PATHS = _series("paths", "Foreseen series in levels, as if each cell were a line of shocks.", "quarter", "series")
EXOGENOUS = _series(
    "exogenous", "In place of those: detrended series for t = 0 to T + 1, which sets the horizon T.", "t", "series"
)
OBSERVED = _series(
    "observed", "Observed unknowns: in levels by calendar quarter, or detrended by t.", "quarter", "unknowns"
)
ESTIMATE = Sheet(
    "estimate",
    "What to estimate from observed: a parameter, a series' level, s_f, s_g or s_h, a name after target_, initial_ "
    "or initial_ratio_, or one of own_variables. A prior is a mean with sd, or with log_sd for the logarithm. Each "
    "begins from start, or else its value on another sheet, or else its mean.",
    (Labels("name", among="estimable"),),
    optional_numbers("lower", "upper", "mean", "sd", "log_sd", "start"),
)
WEIGHTS = Sheet(
    "weights",
    "Each observed series' squared errors count weight times (1 if empty), over the square of typical_error (if empty, "
    "that of a straight line). Errors are in logarithms, but those of rates in levels.",
    (Labels("series", among="unknowns"),),
    (Numbers("weight", blank="not given", optional=True, least=0), *optional_numbers("typical_error")),
)
SHEETS = (VALUES, CES, TARGETS, INITIAL_STATE, SHOCKS, PATHS, EXOGENOUS, OBSERVED, ESTIMATE, WEIGHTS)

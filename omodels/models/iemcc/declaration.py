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
    closure: Literal["all_capital", "household_capital"] | None = Field(
        None, description="Whose own capital must end on its trend. If empty, all agents', unless c_OJ is not 0."
    )
    conditions: Literal["auto", "derived"] = Field(
        "auto",
        description="Whose optimality conditions are derived from its problem: an edited agent's, or everyone's.",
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
    "The parameters to estimate from observed. They start from their values in parameters.",
    (Labels("name", among="parameters"),),
    optional_numbers("lower", "upper"),
)
SHEETS = (VALUES, CES, TARGETS, INITIAL_STATE, SHOCKS, PATHS, EXOGENOUS, OBSERVED, ESTIMATE)

"""The sheets and settings of a budget instance."""

from typing import Literal

from pydantic import Field

from omodels.models.budget.model.variables import BLOCKS, PRINTED
from omodels.workbook.declaration import Labels, Numbers, Sheet, optional_numbers
from omodels.workbook.settings import Settings
from omodels.workbook.shared_sheets import regional


class BudgetSettings(Settings):
    blocks: str | None = Field(
        None,
        description=f"The blocks or single variables to run, separated by commas. If empty, all: {', '.join(BLOCKS)}.",
    )
    closure: Literal["financing", "spending"] = Field("financing", description="Which is given. The other follows.")
    coefficients: Literal["estimated", "printed"] = Field(
        "estimated", description="Where the coefficients with no value in their sheet come from."
    )
    estimate_until: int | None = Field(None, description="The last year of the estimation. Later history is held out.")
    estimation: Literal["single", "system"] = Field(
        "single",
        description="With single, each equation is fitted to the observed series. With system, the coefficients are "
        "then fitted together, so that the simulation of history comes closest to them.",
    )


_VARIABLE, _YEAR = Labels("variable", among="variables"), Labels("year", years=True)
_VALUE = (Numbers("value", blank="not given"),)


def _by_year(name: str, meaning: str, *labels: Labels) -> Sheet:
    return Sheet(name, meaning, labels or (_VARIABLE,), _VALUE, _YEAR)


HISTORY = _by_year(
    "history",
    "The observed values, for estimation, for lags and for the fit. Money is in one unit. A row with a new name is a "
    "series of your own, for your formulas.",
)
INPUTS = _by_year("inputs", "The inputs in the years of the forecast, which follow those of history.")
COEFFICIENTS = Sheet(
    "coefficients",
    "A coefficient's value, or the bounds of its estimate.",
    (Labels("equation", choices=dict.fromkeys(PRINTED, ())), Labels("term")),
    optional_numbers("value", "lower", "upper"),
)
ADD_FACTORS = _by_year("add_factors", "What is added to a regression in the forecast.")
HELD = _by_year("held", "Values at which a variable is held in the forecast, in place of its equation.")
SCENARIOS = _by_year(
    "scenarios",
    "Changes to the baseline. The change is value, factor or add. On a variable with an equation, add is an "
    "add-factor, and the others hold it.",
    Labels("scenario"),
    _VARIABLE,
    Labels("change", choices={"value": (), "factor": ("times",), "add": ("plus",)}),
)
TARGETS = _by_year("targets", "Values to steer to. In these years the instruments are free.")
STEERING = Sheet(
    "steering",
    "The instruments, which are inputs, with their bounds; and the weights of targets. A target with no weight is met "
    "exactly. A weight multiplies the squared distance from the target, or for an instrument from its input.",
    (_VARIABLE,),
    optional_numbers("lower", "upper", "weight"),
)
FROM_FORECAST = Sheet(
    "from_forecast",
    "Inputs that grow as a multiregional forecast does, in the years that inputs leaves empty. The measure is gdp or "
    "a column of its tables. Sectors and regions are joined by +, and are all if empty. A variable's lines are added "
    "with their weights. Prices names a price index, or none; for money it is gdp_deflator if empty.",
    (
        _VARIABLE,
        Labels("measure", among="measures"),
        Labels("sectors", among="sectors", several=True, optional=True),
        Labels("regions", among="regions", several=True, optional=True),
        Labels("prices", optional=True),
    ),
    optional_numbers("weight"),
    unique=False,
)
FORECAST_TABLES = Sheet(
    "tables_<year>",
    "For from_forecast: the sheets of this name in the results of multiregional, each named in ranges.",
    (Labels("region", defines="regions"), Labels("product", defines="sectors")),
    regional.FLOWS,
    regional.USES,
)
SHEETS = (
    HISTORY,
    INPUTS,
    COEFFICIENTS,
    ADD_FACTORS,
    HELD,
    SCENARIOS,
    TARGETS,
    STEERING,
    FROM_FORECAST,
    FORECAST_TABLES,
)

"""The sheets and settings of a Quadrant IV instance."""

from typing import Literal

from pydantic import Field

from omodels.workbook.declaration import SENSES, Labels, Numbers, Sheet
from omodels.workbook.settings import Settings


class QuadrantSettings(Settings):
    weight: float = Field(
        0.5,
        alias="lambda",
        ge=0,
        le=1,
        description="The weight of the largest error in the criterion, from 0 to 1. The squared errors have the rest.",
    )
    direction: Literal["uses_from_incomes", "incomes_from_uses"] = Field(
        "uses_from_incomes", description="Which totals drive the flows, and so which are forecast."
    )
    forecast_dummies: Literal["two_step", "off"] = Field(
        "two_step", description="Whether a first forecast without dummies chooses the dummies of a second."
    )
    flow_ranges: bool = Field(False, description="Also find the range of each flow over all optimal solutions.")


_WHY = "Flows cannot be negative, so neither can their sum. Move it to the other side, as an income or a use."
_TOTAL = (Numbers("total", blank="zero", least=0, why_least=_WHY),)
_FUTURE_TOTAL = (Numbers("total", least=0, why_least=_WHY),)
_ACTUAL = (Numbers("total", blank="not given"),)
_INCOME, _USE = Labels("income", among="incomes"), Labels("use", among="uses")
_ANY_YEAR = Labels("year", years=True)

INCOMES = Sheet(
    "incomes",
    "Each income in each year: the row sums of the table of flows.",
    (Labels("income", defines="incomes"),),
    _TOTAL,
    Labels("year", defines="years", years=True),
    required=True,
)
USES = Sheet(
    "uses",
    "Each final use in each year: the column sums. In every year they add up to the incomes.",
    (Labels("use", defines="uses"),),
    _TOTAL,
    Labels("year", among="years", complete=True, years=True),
    required=True,
)
LIMITS = Sheet(
    "limits",
    "Limits on a flow, or on the flows of several incomes joined by +. The sense is <=, >= or =. "
    "An empty cell is no limit in that year.",
    (
        Labels("name"),
        Labels("incomes", among="incomes", several=True),
        Labels("use", among="uses", several=True),
        Labels("sense", choices=SENSES),
    ),
    (Numbers("limit", blank="not given"),),
    Labels("year", among="years", years=True),
    unique=False,
)
TIES = Sheet(
    "ties",
    "same_alphas: the alphas of these incomes and uses are the same for a rise and a fall. same_share: these incomes, "
    "joined by +, give the same share of themselves to the use. An empty cell means all.",
    (
        Labels("kind", choices={"same_alphas": (), "same_share": ("same_shares",)}),
        Labels("incomes", among="incomes", several=True, optional=True),
        Labels("use", among="uses", several=True, optional=True),
    ),
)
DUMMIES = Sheet(
    "dummies",
    "The flows that shift when a use turns down or up. That use is the flow's own, unless `follows` names another.",
    (_INCOME, _USE, Labels("follows", among="uses", optional=True)),
    unique=False,
)
FUTURE_INCOMES = Sheet(
    "future_incomes",
    "The incomes of the years to forecast, which follow the last year of the data.",
    (Labels("income", among="incomes", complete=True),),
    _FUTURE_TOTAL,
    _ANY_YEAR,
)
ACTUAL_USES = Sheet("actual_uses", "The true uses, to measure the forecast against.", (_USE,), _ACTUAL, _ANY_YEAR)
USE_GROUPS = Sheet(
    "use_groups",
    "Uses, joined by +, whose forecast errors are also measured together.",
    (Labels("group"), Labels("uses", among="uses", several=True)),
)
FUTURE_USES = Sheet(
    "future_uses",
    "As future_incomes, for the direction incomes_from_uses.",
    (Labels("use", among="uses", complete=True),),
    _FUTURE_TOTAL,
    _ANY_YEAR,
)
ACTUAL_INCOMES = Sheet(
    "actual_incomes", "As actual_uses, for the direction incomes_from_uses.", (_INCOME,), _ACTUAL, _ANY_YEAR
)
INCOME_GROUPS = Sheet(
    "income_groups",
    "As use_groups, for the direction incomes_from_uses.",
    (Labels("group"), Labels("incomes", among="incomes", several=True)),
)
FORWARD = (FUTURE_INCOMES, ACTUAL_USES, USE_GROUPS)
INVERSE = (FUTURE_USES, ACTUAL_INCOMES, INCOME_GROUPS)
SHEETS = (INCOMES, USES, LIMITS, TIES, DUMMIES, *FORWARD, *INVERSE)

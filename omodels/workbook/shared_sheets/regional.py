"""The sheets and settings of a regional forecast, which regionalise writes and multiregional reads."""

from typing import Literal, TypeAlias

from pydantic import Field

from omodels.workbook.declaration import SENSES, Labels, Numbers, Sheet
from omodels.workbook.settings import Settings
from omodels.workbook.shared_sheets import regional_parameters as parameters

SOURCE = (
    "After Ershov, Ibragimov, Melnikova and Suslov (2012), Urgent problems of constructing input-output tables and "
    "their use in forecast calculations."
)
Law: TypeAlias = Literal["linear", "exponential", "exponential_exact"]


class MultiregionalSettings(Settings):
    base_year: int = Field(description="The year of the tables.")
    periods: str | None = Field(
        None, description="The last year of each period, separated by commas. If empty, one period of ten years."
    )
    scope: Literal["regional", "national"] = Field(
        "regional", description="The regions, one period after another; or their sum, with all periods at once."
    )
    investment_law: Law = Field(
        "exponential", description="How investment grows within a period. The exact exponential law gives an NLP."
    )
    investment_error: float = Field(
        1e-3, ge=1e-7, le=0.1, description="The largest relative error of the LP's exponential law."
    )
    inertia: float = Field(
        0.0,
        ge=0,
        le=100,
        description="The cost of leaving the last period's structure. 0 is the paper's LP, and 1 suits real tables.",
    )
    investment_uses: str | None = Field(
        None,
        description='The final uses that are fixed investment. If empty, those named "invest", "capital" or "gfcf".',
    )
    fixed_uses: str | None = Field(
        None, description="The final uses that are not maximised. fixed_demand and discrepancy always are such."
    )
    discount_rate: float = Field(
        0.0, ge=-0.5, le=1, description="For the national scope: the yearly discount on later periods' final demand."
    )
    expected_growth: float = Field(
        0.03, ge=0, le=1, description="For the national scope: the yearly growth at which old and new coefficients mix."
    )


# Columns of a table that are neither sectors nor final uses. The last three follow from the others.
ACCOUNTS = ("exports", "imports", "output", "labour", "shipping", "net_shipments", "surplus", "value_added")
FLOWS = (Numbers("flow", blank="zero"),)
USES = Labels("use", reserved=(*(name.replace("_", "") for name in ACCOUNTS), "labor", "outputs"))
_YEAR = Labels("year", years=True)
_REGION = Labels("region", among="regions")
_DISTANCE = (Numbers("distance", blank="not given", optional=True, least=0, why_least="A distance cannot be."),)
YES_NO = {"yes": ("y", "true", "1", "да"), "no": ("n", "false", "0", "нет")}

REGIONAL_TABLES = Sheet(
    "regional_tables",
    "Each region's use of each product, from any origin, at basic prices. The columns are the sectors, the final uses, "
    "output, and optionally exports, imports and labour. Without labour, value added stands in.",
    (Labels("region"), Labels("product")),
    FLOWS,
    USES,
    required=True,
)
SECTORS = Sheet(
    "sectors",
    "The kind is ordinary, capital or transport. If none is capital, those with over 1% of all investment are. "
    "Transportable is yes or no, by default yes except for transport. Groups are joined by +.",
    (
        Labels("sector", among="sectors"),
        Labels("kind", choices={"ordinary": (), "capital": ("capital-forming",), "transport": ()}, optional=True),
        Labels("transportable", choices=YES_NO, optional=True),
        Labels("groups", several=True, optional=True),
    ),
)
LINKS = Sheet(
    "links",
    "Adjacent regions. A link carries both ways, and an empty distance is the mean one. Without it, all are adjacent.",
    (_REGION, Labels("to", among="regions")),
    _DISTANCE,
)
BORDERS = Sheet(
    "borders",
    "The regions where each direction's trade enters, and how far it travels in them. Without it, all trade directly.",
    (_REGION, Labels("direction")),
    _DISTANCE,
)
_ANY_REGION = Labels("region", among="regions", optional=True)
_ANY_GOODS = (Labels("product", among="goods", optional=True), Labels("sector", among="goods", optional=True))
_VALUE = (Numbers("value", blank="not given"),)
SCENARIO = Sheet(
    "scenario",
    "Rates and ratios for each period, under its last year. An empty label means all, a group stands for its sectors, "
    "and the most specific line counts.",
    (Labels("name", choices=dict.fromkeys(parameters.SCENARIO, ())), _ANY_REGION, *_ANY_GOODS),
    _VALUE,
    _YEAR,
)
COEFFICIENTS = Sheet(
    "coefficients",
    "Values that replace derived coefficients and limits, labelled as in scenario.",
    (
        Labels("name", choices=dict.fromkeys(parameters.COEFFICIENTS, ())),
        _ANY_REGION,
        *_ANY_GOODS,
        Labels("to", among="regions", optional=True),
        Labels("direction", among="directions", optional=True),
    ),
    _VALUE,
    _YEAR,
)
PREMISES = Sheet(
    "premises",
    "Yearly growth that a period must keep to, such as 0.04. The indicator is output, gdp, final_demand, investment, "
    "exports, imports, or a sector or group for its output. An empty region is the nation.",
    (Labels("indicator", among="indicators"), _ANY_REGION, Labels("sense", choices=SENSES)),
    (Numbers("growth", blank="not given"),),
    _YEAR,
)
SCENARIO_SHEETS = (LINKS, BORDERS, SCENARIO, COEFFICIENTS, PREMISES)

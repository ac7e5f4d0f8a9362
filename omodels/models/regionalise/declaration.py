"""The sheets and settings of a regionalisation."""

from dataclasses import replace
from typing import Literal

from pydantic import Field

from omodels.workbook.declaration import Labels, Numbers, Sheet
from omodels.workbook.shared_sheets import regional


class RegionaliseSettings(regional.MultiregionalSettings):
    """The others are passed on to the forecast."""

    reconcile: Literal["refuse", "scale_regions"] = Field(
        "refuse", description="What to do if regional figures do not add up to the national ones."
    )
    tilt: float = Field(
        0.0, ge=0, le=1, description="How far a region's prior leans to the products that it has. 0.1 suited Japan."
    )
    inertia: float = Field(
        1.0, ge=0, le=100, description="As in multiregional, but 1 by default, which suits tables made from real ones."
    )


_REGIONS = Labels("region", among="regions", expected=True)
NATIONAL = Sheet(
    "national",
    "The national table at basic prices. The columns are the sectors, the final uses, and optionally exports, "
    "imports, output and labour.",
    (Labels("product", defines="sectors"),),
    regional.FLOWS,
    regional.USES,
    required=True,
)
OUTPUTS = Sheet(
    "outputs",
    "Each region's output. That of a sector with no line, or an empty one, is estimated from value_added or labour.",
    (Labels("sector", among="sectors"),),
    (Numbers("output", blank="zero", least=0, why_least="Output cannot be."),),
    Labels("region", defines="regions"),
)
FINAL_DEMAND = Sheet(
    "final_demand",
    "Each region's total of each final use, and of exports and imports. One that is not given is estimated.",
    (Labels("use", among="final uses"),),
    (Numbers("total", blank="not given"),),
    _REGIONS,
)


def _by_sector(name: str, meaning: str, among: str = "sectors") -> Sheet:
    return Sheet(name, meaning, (Labels("sector", among=among),), (Numbers(name, blank="not given"),), _REGIONS)


EXPORTS = _by_sector("exports", "Each region's exports of each product. An empty cell is estimated.")
IMPORTS = _by_sector("imports", "The same for imports.")
VALUE_ADDED = _by_sector(
    "value_added",
    "Output less intermediate inputs, where that is known. A line may be a group or an aggregate of sectors.",
    "branches",
)
LABOUR = _by_sector(
    "labour",
    "Employment, with lines as in value_added. Where it is empty, the national labour per unit of output is used.",
    "branches",
)
FIXED = Sheet(
    "fixed",
    "Regional cells whose value is known.",
    (Labels("region", among="regions"), Labels("product", among="sectors"), Labels("use", among="columns")),
    (Numbers("value"),),
)
SECTORS = replace(
    regional.SECTORS,
    meaning="As in multiregional. The tables are estimated in detail, and then added up to the sectors in aggregate.",
    labels=(*regional.SECTORS.labels, Labels("aggregate", optional=True)),
)
PASSED_ON = tuple(replace(each, meaning="Passed on to multiregional.") for each in regional.SCENARIO_SHEETS)
SHEETS = (NATIONAL, OUTPUTS, FINAL_DEMAND, EXPORTS, IMPORTS, VALUE_ADDED, LABOUR, FIXED, SECTORS, *PASSED_ON)

"""The examples of ces."""

from omodels.models import find_model
from omodels.workbook.writer import Draft
from tools.examples.published import as_sheet, frame

_BASE_YEAR = 2010


def ces_brazil() -> Draft:
    current = frame("br-sut-12", "accounts_current")
    chained = (frame("br-sut-12", "accounts_prevyear") / current.shift()).fillna(1).cumprod()
    constant = (chained / chained.loc[_BASE_YEAR] * current.loc[_BASE_YEAR]).round(1)
    about = (
        "Brazil 2000-2021, million reais, added up from the supply and use tables of IBGE, System of National Accounts "
        "(reference year 2010). The volumes are chained from the tables at the previous year's prices. Investment is "
        "fixed, so the change in inventories is the discrepancy."
    )
    sheets = {"current": as_sheet(current, "period"), "constant": as_sheet(constant, "period")}
    return Draft(about, {"base_year": _BASE_YEAR, "aggregation_weight": 100, "unit": "million reais"}, sheets)


def ces_simulated() -> Draft:
    return find_model("ces").generate([], 0)

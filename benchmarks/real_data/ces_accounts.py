"""Instances from the accounts in ../shared/data, which may not be copied into the project."""

from benchmarks.real_data.files import shared
from tools.examples.published import as_sheet


def _sheets(current, constant, base_year):
    settings = {"model": "ces", "base_year": base_year}
    return {"settings": settings, "current": as_sheet(current, "period"), "constant": as_sheet(constant, "period")}


def russia_of_the_paper():
    return _sheets(shared("ces-russia/current"), shared("ces-russia/constant"), 2003)


def russia_from_2011():
    return _sheets(shared("ru-qna/current_2011_2020"), shared("ru-qna/prices2016_2011_2020"), 2016)


def united_states(quarters=310):
    """Consumption includes all government purchases, and investment includes inventories."""
    tables = [shared(f"us-qna/{name}").iloc[-quarters:] for name in ("current", "chained2017")]
    tables = [
        each.assign(consumption=each.households + each.government, investment=each.private_investment)
        for each in tables
    ]
    return _sheets(*tables, 2017)

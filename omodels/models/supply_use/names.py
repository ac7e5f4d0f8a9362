"""The names of the result tables."""

from collections.abc import Iterable

from omodels._basics.text import plain_name
from omodels.models.supply_use.accounts import Axes


def derived(axes: Axes) -> list[str]:
    """A layer of the same name is that table already."""
    return [name for name in ("purchasers", "basic") if name not in map(plain_name, axes.layers)]


def dated(table: str, year: int, previous_prices: bool = False) -> str:
    return f"{table}_prev_{year}" if previous_prices else f"{table}_{year}"


def result_names(axes: Axes, years: Iterable[int], deflated: Iterable[int]) -> list[str]:
    tables = [*derived(axes), *axes.layers]
    at_current = [dated(table, year) for year in years for table in tables]
    return at_current + [dated(table, year, True) for year in deflated for table in tables]

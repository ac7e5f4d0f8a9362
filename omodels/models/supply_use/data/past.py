"""Reads the tables from before the series, which serve only its intervals."""

from collections.abc import Sequence

from omodels._basics.text import plain_name
from omodels.balancing.uncertainty.history import past_sheets, read_past
from omodels.balancing.uncertainty.settings import COVERAGE
from omodels.kernels.margins import Vector
from omodels.kernels.uncertainty.intervals import LEAST_TESTS
from omodels.models.supply_use.data.layers import Tables
from omodels.models.supply_use.declaration import SupplyUseSettings
from omodels.workbook.reader import Reader


def read_history(
    reader: Reader, settings: SupplyUseSettings, tables: Tables, years: Sequence[int]
) -> dict[int, Vector]:
    names = {} if "past" in map(plain_name, tables.axes.layers) else past_sheets(reader)
    for year, name in names.items():
        if year >= years[0]:
            advice = f"A known table of the series belongs in purchasers_{year}."
            reader.fault(name, f"a past table must be earlier than the series, which begins in {years[0]}. {advice}")
    count, needed = len(names) + len(tables.layers), LEAST_TESTS + 1
    if count < needed and (names or settings.coverage != COVERAGE):
        reader.warnings.append(
            f"Intervals need tables of at least {needed} years, and there are those of {count}. Add {needed - count} "
            "more: benchmarks, or sheets such as past_2010 at purchasers' prices."
        )
    if not names:
        return {}
    base = tables.stacked(settings.base_year).sum(axis=0)
    return read_past(reader, names, base, [reader.sets["products"], reader.sets["uses"]])

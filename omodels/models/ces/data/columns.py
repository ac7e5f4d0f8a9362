"""What the columns of the accounts may hold besides five series in money: further uses, and indices."""

from collections.abc import Sequence

import numpy as np

from omodels._basics.text import listing, number
from omodels.kernels.margins import Mask, Vector
from omodels.models.ces.declaration import SERIES
from omodels.workbook.files.grid import span
from omodels.workbook.periods import Period
from omodels.workbook.reader import Reader
from omodels.workbook.tables.reading import LeftOut
from omodels.workbook.tables.table import Table

_SIGNS = np.array([0, 1, 1, 1, -1])
_BASES = (100.0, 1.0, 1000.0)


def tell_of_other_columns(reader: Reader, table: Table, used: Sequence[int]) -> None:
    """Says too whether GDP adds up without them."""
    others = [n for n in range(len(table.columns)) if n not in used and not np.isnan(table.values[:, n]).all()]
    if not others or len(used) < len(SERIES):
        return
    names = listing([f'{table.header_cell(n)} "{table.columns[n]}"' for n in others], 12)
    gap = _gap(table.values[:, used])
    advice = (
        f"Without such columns, {gap:.1%} of GDP is unexplained. Add each further use to consumption or investment."
    )
    reader.warnings.append(
        f"{names}: not read, as the model has only {listing(SERIES)}. {advice * (gap > 5e-4)}".strip()
    )
    left_out = [LeftOut(table.header_cell(n), table.columns[n], "the model has no such series") for n in others]
    reader.leave_out(table, left_out)


def volumes_in_money(
    reader: Reader, current: Table, constant: Table, periods: Sequence[Period], base_year: int | None
) -> Vector:
    """An index with a fixed base is multiplied by the values of the base year. Any other is refused."""
    values, volumes = current.values, constant.values.copy()
    years = np.array([period.year for period in periods])
    if (base := _base_of(values, values, periods)) and len(base[1]) == len(SERIES):
        _refuse(reader, current, f"every series is {number(base[2])} in {base[3]}")
    if base := _base_of(volumes, values, periods):
        own, series, level, when = base
        chosen = base_year in years and len(series) == len(SERIES)
        rows = years == base_year if chosen else own
        volumes[:, series] *= values[rows][:, series].mean(axis=0) / volumes[rows][:, series].mean(axis=0)
        reader.warnings.append(
            f"{constant.name}: {listing([SERIES[n] for n in series])} read as an index with {when} = {number(level)}, "
            f"and put into the prices of {base_year if chosen else when}. If it is growth on the year before, chain it."
        )
    if _gap(volumes) > 0.4 + _gap(values):
        _refuse(reader, constant, "GDP is far from the sum of its uses")
    reader.stop_if_faults()
    return volumes


def _gap(levels: Vector) -> float:
    """The usual share of GDP that its uses miss."""
    with np.errstate(all="ignore"):
        gaps = np.abs(1 - levels @ _SIGNS / levels[:, 0])
    return float(np.median(gaps[np.isfinite(gaps)])) if np.isfinite(gaps).any() else 0.0


def _base_of(levels: Vector, values: Vector, periods: Sequence[Period]) -> tuple[Mask, list[int], float, str] | None:
    """The periods in which series stand at a round base, with those series, the base and the periods' name."""
    spans = {str(each.year): np.array([other.year == each.year for other in periods]) for each in periods}
    spans |= {str(each): np.array([other == each for other in periods]) for each in periods}
    found = []
    for when, rows in spans.items():
        means = levels[rows].mean(axis=0)
        deflators = np.abs(np.log(values[rows].mean(axis=0) / means))
        for base in _BASES:
            at_base = np.abs(means / base - 1) < 1e-3
            # Beside series in money, an index shows by a deflator that is far from 1 where theirs are 1.
            beside = at_base.any() and (deflators[~at_base] < 0.01).all() and (deflators[at_base] > 0.1).any()
            if at_base.all() or beside:
                miss = float(np.abs(means / base - 1)[at_base].max())
                found.append((miss, (rows, np.flatnonzero(at_base).tolist(), base, when)))
    return min(found, key=lambda each: each[0])[1] if found else None


def _refuse(reader: Reader, table: Table, sign: str) -> None:
    reader.fault(
        span(table.header_cell(0), table.header_cell(-1)),
        f"{sign}, so these look like indices or growth rates, and not like money. Give each series in money: multiply "
        "a volume index by the value of its base year.",
    )

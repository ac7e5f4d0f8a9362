"""Past tables, joined to the prior by label and placed in time."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from omodels._basics.text import counted, fold, listing
from omodels.kernels.margins import Vector
from omodels.kernels.uncertainty.intervals import LEAST_TESTS
from omodels.workbook.declaration import Labels, Numbers, Sheet
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import LabelSet

PAST = Sheet(
    "past_<year>",
    "Earlier tables, such as past_2010, in any unit. With two or more, the results give an interval for each cell.",
    (Labels("row"),),
    (Numbers("cell", blank="zero"),),
    Labels("column"),
    margins=("target", "targets"),
)
_NAME = re.compile(r"\s*past[ _-]*(\d{1,4})\s*", re.IGNORECASE)
_NOUNS = ("row", "column")
Find = Callable[[Any], int | None]


class Mismatch(ValueError):
    """The message says why a past table is of no use."""


@dataclass(frozen=True)
class History:
    """`past` is laid out as the prior, with NaN in the lines that a table lacks."""

    past: Mapping[int, Vector]
    prior_year: int
    years_ahead: float
    coverage: float


def placed(
    past: Mapping[int, Vector], prior_year: int | None, years_ahead: float | None, coverage: float
) -> tuple[History, list[str]]:
    """With the defaults filled in, and a note where those may surprise."""
    years = sorted(past)
    step = min((late - early for early, late in pairwise(years)), default=1)
    history = History(past, years[-1] + step if prior_year is None else prior_year, years_ahead or step, coverage)
    if step == 1 or None not in (prior_year, years_ahead):
        return history, []
    return history, [
        f"The past tables lie at least {step} years apart. The prior counts as that of {history.prior_year}, and the "
        f"totals as those of {history.prior_year + history.years_ahead:g}. Give prior_year and years_ahead to say so."
    ]


def too_few(count: int) -> str:
    return (
        f"Intervals need at least {LEAST_TESTS} past tables beside the prior, and there "
        f"{'is' if count == 1 else 'are'} {count or 'none'}. Add {LEAST_TESTS - count} more."
    )


def joined(
    values: Vector,
    own: Sequence[Sequence[Any]],
    prior: Vector,
    labels: Sequence[Sequence[Any]],
    finders: Sequence[Find],
) -> tuple[Vector, list[str]]:
    """A table with the labels `own`, laid out as the prior, and what differs. A finder gives a label's place there."""

    def matches(sides: Sequence[Sequence[Any]]) -> int:
        return sum(find(label) is not None for side, find in zip(sides, finders, strict=True) for label in side)

    notes, table, kept, places = [], np.full(prior.shape, np.nan), [], []
    if matches(own[::-1]) > matches(own):
        values, own, notes = values.T, own[::-1], ["it is read with its rows as columns."]
    for noun, side, wanted, find in zip(_NOUNS, own, labels, finders, strict=True):
        found = {n: place for n, label in enumerate(side) if (place := find(label)) is not None}
        there = set(found.values())
        if len(there) < len(found):
            twice = [f'"{wanted[place]}"' for place in sorted(there) if list(found.values()).count(place) > 1]
            raise Mismatch(f"it has more than one {noun} for {listing(twice)}. Keep one.")
        if extra := [
            f'"{each}"' for n, each in enumerate(side) if n not in found and fold(str(each)) not in PAST.margins
        ]:
            notes.append(f"{counted(len(extra), noun)} with no match here, and left out: {listing(extra)}.")
        if lacking := [f'"{label}"' for place, label in enumerate(wanted) if place not in there]:
            notes.append(
                f"it lacks {counted(len(lacking), noun)}, judged from other years and cells: {listing(lacking)}."
            )
        kept.append(np.array(list(found), int))
        places.append(np.array(list(found.values()), int))
    table[np.ix_(*places)] = values[np.ix_(*kept)]
    if 2 * np.count_nonzero(prior[~np.isnan(table)]) < np.count_nonzero(prior):
        raise Mismatch(f"its labels match under half of the cells. Convert it to the same ones. So far, {notes[-1]}")
    if not np.nan_to_num(table).any():
        raise Mismatch("all its cells are 0. Fill it in, or leave it out.")
    return table, notes


def past_sheets(reader: Reader) -> dict[int, str]:
    names: dict[int, str] = {}
    for name in reader.book.sheets:
        if (match := _NAME.fullmatch(name)) and names.setdefault(int(match[1]), name) != name:
            reader.fault(name, f"the sheet {names[int(match[1])]} is of the same year. Keep one.")
    return names


def read_past(reader: Reader, names: Mapping[int, str], prior: Vector, sets: Sequence[LabelSet]) -> dict[int, Vector]:
    """`sets` are the prior's rows and columns."""
    labels, past = [each.labels for each in sets], {}
    row, column = (Labels(noun, examples=tuple(map(fold, side))) for noun, side in zip(_NOUNS, labels, strict=True))
    for year, name in sorted(names.items()):
        faults = len(reader.faults)
        table = reader.table(replace(PAST, name=name, labels=(row,), across=column, required=True))
        if len(reader.faults) > faults:
            continue
        try:
            own, finders = (table.labels, table.columns), [_finder(each) for each in sets]
            past[year], notes = joined(table.values, own, prior, labels, finders)
            reader.warnings += [f"{name}: {note}" for note in notes]
        except Mismatch as error:
            reader.fault(name, str(error))
    return past


def _finder(labels: LabelSet) -> Find:
    places = {label: place for place, label in enumerate(labels.labels)}
    return lambda label: places.get(labels.find(str(label)))

"""Reads an instance again where its other sheets show that a line which adds up like a total is a flow."""

import re
from collections.abc import Callable
from typing import TypeVar

from omodels._basics.text import fold, listing
from omodels.errors import InputError
from omodels.workbook.reader import Reader
from omodels.workbook.tables.totals.doubts import Doubts

T = TypeVar("T")


def labels_in(setting: str) -> frozenset[str]:
    """A label may hold commas itself, so each way to part the list counts."""
    return frozenset(map(fold, filter(None, [setting, *setting.split(";"), *re.split("[,;]", setting)])))


def read_settling_doubts(reader: Reader, read: Callable[[], T], counted: frozenset[str]) -> T:
    """Totals are left out at first. If no reading is free of faults, it is this first one that is reported."""
    start = list(reader.faults), list(reader.warnings), dict(reader.sets), dict(reader.tables)

    def attempt(more: set[str]) -> T:
        reader.faults, reader.warnings = list(start[0]), list(start[1])
        reader.sets, reader.tables, reader.doubts = dict(start[2]), dict(start[3]), Doubts(counted | more)
        return read()

    def retried() -> list[T]:
        first, faults, warnings = reader.doubts, reader.faults, reader.warnings
        # A scenario knows its cells by their places in the first reading.
        for labels in () if reader.is_changed else filter(None, (first.contested, first.named)):
            try:
                data = attempt(labels)
            except InputError:
                continue
            if not reader.faults:
                lines = [f'{each.cell} "{each.label}"' for key, each in first.sums.items() if key in labels]
                reader.warnings.append(
                    f"{listing(lines, 12)}: such a line adds up like a total, but is counted, since the other sheets "
                    "take it for a flow. If it is a total, correct it there or take it out."
                )
                return [data]
        reader.faults, reader.warnings = faults, warnings
        return []

    try:
        data = attempt(set())
    except InputError:
        if not (again := retried()):
            raise
        return again[0]
    return (retried() or [data])[0] if reader.faults else data

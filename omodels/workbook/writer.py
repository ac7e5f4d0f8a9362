"""Writes an instance as a workbook that explains itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omodels._basics.xlsx import new_workbook, write_table
from omodels.workbook.declaration import Sheet
from omodels.workbook.reference import setting_rows, sheet_rows
from omodels.workbook.settings import Settings


@dataclass(frozen=True)
class Draft:
    """An example workbook, as a model's `generate` returns it.

    Args:
        about: Where the data come from.
        settings: The values that differ from the defaults, by name.
        sheets: Each sheet by name, as a list of rows with the header first.
    """

    about: str
    settings: Mapping[str, Any]
    sheets: Mapping[str, Sequence[Sequence[Any]]]


def sheet_of(header: Sequence[Any], labels: Sequence[Any], values: Any) -> list[list[Any]]:
    """A sheet for a draft, from an array with a row for each label or tuple of labels."""
    keys = [label if isinstance(label, tuple) else (label,) for label in labels]
    return [
        list(header),
        *([*key, *row] for key, row in zip(keys, values.reshape(len(keys), -1).tolist(), strict=True)),
    ]


def write_instance(path: Path, draft: Draft, model: str, kind: type[Settings], sheets: Sequence[Sheet]) -> None:
    settings = [["model", model, "The model to solve."], *setting_rows(kind, draft.settings)]
    about = [["source", "", draft.about], *sheet_rows(sheets)]
    about.append(["[...]", "", "A sheet or column in brackets is optional. Sheets with other names are left alone."])
    with new_workbook(path) as book:
        write_table(book, "about", ["sheet", "columns", "meaning"], about)
        write_table(book, "settings", ["name", "value", "meaning"], settings)
        for name, (header, *rows) in draft.sheets.items():
            write_table(book, name, header, rows)

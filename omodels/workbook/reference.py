"""A model's declaration as rows of text, for templates, the terminal and the docs."""

from collections.abc import Mapping, Sequence
from typing import Any

from omodels.workbook.declaration import CONSTRAINTS, OWN_VARIABLES, RANGES, Sheet
from omodels.workbook.names import NAMES
from omodels.workbook.settings import DROP, UNIT, Settings, choices
from omodels.workbook.tables.totals.doubts import NOT_TOTALS

_UNIT = "The unit of the data, such as million roubles, for the answer and the report."
_DROP = "The equations to switch off, by name, separated by commas. `omodels show` lists them."
_NOT_TOTALS = "The labels of rows and columns that look like totals but are flows, separated by semicolons."


def sheet_rows(sheets: Sequence[Sheet]) -> list[list[str]]:
    sheets = [*sheets, NAMES, CONSTRAINTS, OWN_VARIABLES, RANGES]
    return [[each.name if each.required else f"[{each.name}]", each.columns, each.meaning] for each in sheets]


def setting_rows(kind: type[Settings], values: Mapping[str, Any] | None = None) -> list[list[Any]]:
    """Each setting's name, value or default, and meaning."""
    rows = []
    for name, info in kind.by_name().items():
        value = (values or {}).get(name, None if info.is_required() else info.default)
        if isinstance(value, bool):
            value = "yes" if value else "no"
        words = f" One of: {', '.join(choices(info))}." if choices(info) else ""
        rows.append([name, "" if value is None else value, f"{info.description}{words}"])
    return [*rows, [UNIT, (values or {}).get(UNIT, ""), _UNIT], [DROP, "", _DROP], [NOT_TOTALS, "", _NOT_TOTALS]]

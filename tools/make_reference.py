"""Writes docs/reference.md from the models' declarations."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from omodels.models import BUILT_IN, find_model
from omodels.workbook.reference import setting_rows, sheet_rows

PATH = Path(__file__).parent.parent / "docs" / "reference.md"


def table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    lines = [header, ["---"] * len(header), *([f"`{name}`", *rest] for name, *rest in rows)]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def text() -> str:
    parts = [
        "# Sheets and settings",
        "What is in brackets is optional. `omodels models MODEL` prints the same. `tools/make_reference.py` writes "
        "this page.",
    ]
    for spec in map(find_model, BUILT_IN):
        parts.append(f"## {spec.name}")
        parts.append(table(["sheet", "columns", "meaning"], sheet_rows(spec.sheets)))
        parts.append(table(["setting", "default", "meaning"], setting_rows(spec.settings)))
        parts += [table([f"in {name}", "labels", "default", "meaning"], rows) for name, rows in spec.names.items()]
        parts.append(f"`omodels new --size`: {spec.size_help}")
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PATH.write_text(text(), encoding="utf-8")

"""Writes docs/reference.md and docs/equations.md from the models, and docs/python.md from the docstrings."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import omodels
from omodels.algebra.printing.documents import as_text
from omodels.algebra.printing.equations import Equation
from omodels.models import BUILT_IN, find_model, source_edits
from omodels.workbook.reference import setting_rows, sheet_rows
from tools import make_python_reference

PATH = Path(__file__).parent.parent / "docs" / "reference.md"
EQUATIONS = PATH.with_name("equations.md")
OTHER_EXAMPLES = {"balance": PATH.parents[1] / "instances" / "balance_small.xlsx"}
OTHER_FORMS = {
    "balance": [("method", "least_squares"), ("method", "least_absolute"), ("round_to", 1)],
    "multiregional": [("investment_law", "linear"), ("inertia", "1")],
    "ces": [("balances", "printed")],
    "input-output": [("assumption", each) for each in ("industry_technology", "fixed_industry_sales")],
}
# Forms that need other sheets than the example's.
OTHER_INSTANCES = {
    "input-output": {
        f"`assumption` = `{assumption}` and `negatives` = `remove`": {
            "settings": {"assumption": assumption, "negatives": "remove"},
            "supply": [["product", "A"], ["a", 2]],
            "use": [["product", "A", "consumption"], ["a", 1, 1]],
        }
        for assumption in ("product_technology", "fixed_industry_sales")
    },
    "balance": {
        "`rows_equal_columns` = `yes`": {
            "settings": {"rows_equal_columns": "yes"},
            "prior": [["row", "a", "b"], ["a", 1, 2], ["b", 3, 4]],
        },
        "`suppressed` = `(D)`": {
            "settings": {"suppressed": "(D)"},
            "prior": [["row", "a", "b", "target"], ["a", "(D)", "(D)", 3], ["b", "(D)", "(D)", 7], ["target", 4, 6]],
        },
        "a sheet for each margin": {
            "prior": [["a", "b", "c", "value"], ["i", "j", "k", 1]],
            "margin_a": [["a", "total", "sd"], ["i", 2, 1]],
        },
    },
}


def table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    lines = [header, ["---"] * len(header), *([f"`{name}`", *rest] for name, *rest in rows)]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def as_block(equations: Sequence[Equation]) -> str:
    return f"```\n{as_text(equations, with_state=False)}\n```"


def equations_text(shown: Callable[[Sequence[Equation]], str] = as_block) -> str:
    parts = [
        "# Equations",
        "What `omodels show MODEL` prints for each example. A name that begins with `data.` or `part.` is a list "
        "from the workbook, and `skip` means that there is no equation. `tools/make_reference.py` writes this page.",
    ]
    for spec in map(find_model, BUILT_IN):
        example = OTHER_EXAMPLES.get(spec.name, spec.example)
        usual = omodels.equations(example)
        parts += [f"## {spec.name}", shown(usual)]
        forms = {
            f"`{name}` = `{value}`": omodels.load(example, settings={name: value})
            for name, value in OTHER_FORMS.get(spec.name, ())
        }
        forms |= {text: omodels.load(each, spec.name) for text, each in OTHER_INSTANCES.get(spec.name, {}).items()}
        for text, instance in forms.items():
            known = {(each.name, *each.formulas) for each in usual}
            found = omodels.equations(instance)
            other = [each for each in found if (each.name, *each.formulas) not in known]
            parts += [f"With {text}:", shown(other)]
    return "\n\n".join(parts) + "\n"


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


def shipped_equations() -> str:
    """What a run compares the source with, to list the user's edits to it."""
    return json.dumps({name: source_edits.record_of(name) for name in BUILT_IN}, indent=1, sort_keys=True) + "\n"


if __name__ == "__main__":
    source_edits.RECORD.write_text(shipped_equations(), encoding="utf-8")
    PATH.write_text(text(), encoding="utf-8")
    EQUATIONS.write_text(equations_text(), encoding="utf-8")
    make_python_reference.PATH.write_text(make_python_reference.text(), encoding="utf-8")

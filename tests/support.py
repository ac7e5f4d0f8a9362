"""Data and helpers that tests share."""

import importlib.util
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import omodels

ROOT = Path(__file__).parent.parent
# The report that the first release published, as it wrote it.
FIRST_BENCHMARK = ROOT / "tests" / "data" / "first-benchmark"
RUSSIA = ROOT / "instances" / "quadrant_iv_russia.xlsx"
SOLVERS = ("highs", "clarabel", "piqp", "ipopt", "pounce")
NLP_SOLVERS = ("ipopt", "pounce")
ABSENT = {name for name, module in (("ipopt", "cyipopt"), ("piqp", "piqp")) if not importlib.util.find_spec(module)}
FIRST_FOR_NLP = "pounce" if "ipopt" in ABSENT else "ipopt"


def needs(*solvers):
    return pytest.mark.skipif(bool(ABSENT & set(solvers)), reason=f"it needs {' and '.join(solvers)}")


def published(name, labels=1):
    return pd.read_csv(ROOT / "tests" / "data" / "quadrant-iv" / f"{name}.csv", index_col=list(range(labels)))


def sheets_of(path):
    """A workbook as lists of rows, which `omodels.load` takes."""
    return {sheet.title: [list(row) for row in sheet.values] for sheet in openpyxl.load_workbook(path)}


def save(sheets, path):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def contents(folder):
    return {
        each.relative_to(folder).as_posix(): each.read_bytes() for each in Path(folder).rglob("*") if each.is_file()
    }


def small(**changes):
    """Two incomes and two uses that the model fits exactly, with the flows held by a limit.

    The flows from wages to food are 60, 72, 67, and from profit to food 10, 12, 16.
    """
    sheets = {
        "settings": [["name", "value"], ["model", "quadrant-iv"]],
        "incomes": [["income", 2001, 2002, 2003], ["wages", 100, 120, 110], ["profit", 50, 60, 80]],
        "uses": [["use", 2001, 2002, 2003], ["food", 70, 84, 83], ["tools", 80, 96, 107]],
        "limits": [["name", "incomes", "use", "sense", 2001, 2002, 2003], ["survey", "wages", "food", "=", 60, 72, 67]],
    }
    return {name: rows for name, rows in (sheets | changes).items() if rows is not None}


def run(sheets, solver="auto", **settings):
    return omodels.run(omodels.load(sheets, settings=settings), solver)


def solved(sheets, solver="auto", **settings):
    result = run(sheets, solver, **settings)
    assert result.certified, result.errors
    return result


def faults(source, **options):
    """What is wrong with an instance, by place."""
    with pytest.raises(omodels.InputError) as raised:
        omodels.load(source, **options)
    return {fault.where: fault.message for fault in raised.value.faults}

import pandas as pd

from omodels.models import find_model
from tests import support

TARGET = [["variable", 2009, 2010, 2011], ["balance_to_gdp", -0.03, -0.03, -0.03]]
HEADER = ["variable", "lower", "upper", "weight"]
DUTIES = {"blocks": "import_duties", "drop": "import_duties_follow_base"}


def example(years=3, **changes):
    draft = find_model("budget").generate([years], 0)
    sheets = {
        "settings": {"model": "budget", **draft.settings},
        "history": draft.sheets["history"],
        "inputs": draft.sheets["inputs"],
    }
    return sheets | changes


def table(rows):
    return pd.DataFrame([row[1:] for row in rows[1:]], [row[0] for row in rows[1:]], rows[0][1:])


def with_row(rows, name, levels):
    return [*(row for row in rows if row[0] != name), *([[name, *levels]] if levels is not None else [])]


def solved(sheets, solver="auto", **settings):
    result = support.solved(sheets, solver, **settings)
    assert result.figures.get("largest_residual", 0) < 1e-9
    return result


def path(result, scenario="baseline"):
    return result.tables["paths"].loc[scenario]


def edited(*formulas, **sheets):
    """A formula holds in every year, unless it comes after its own loops."""
    lines = [("t in years", each) if isinstance(each, str) else each for each in formulas]
    return (
        example(constraints=[["name", "for", "formula"], *([f"mine_{n}", *each] for n, each in enumerate(lines))])
        | sheets
    )


def series(sheets):
    """History and inputs, with a column for each variable."""
    return pd.concat([table(sheets[name]).T for name in ("history", "inputs")])

"""The example of input-output: IBGE's matrix of 2015, added up to twelve sectors."""

from bisect import bisect_right

import pandas as pd

from omodels.workbook.writer import Draft
from tools.examples.published import FINAL_USES, as_sheet, frame, names_of
from tools.examples.supply_use import NAMES, ibge

# The first division of each of the first eleven sectors. Public services are picked out of the last.
_DIVISIONS = (1, 5, 10, 35, 41, 45, 49, 58, 64, 68, 69)


def sector_of(label: str) -> str:
    """Final uses stay as they are."""
    if not label[1:].isdigit():
        return label
    if label[1:3] == "84" or label[1:5] in ("8591", "8691"):
        return NAMES[11]
    return NAMES[10 if label[1:3] in ("55", "56") else bisect_right(_DIVISIONS, int(label[1:3])) - 1]


def detailed(name: str) -> pd.DataFrame:
    table = frame("br-mip-2015", name)
    return table.filter(regex=r"^i\d") if name == "supply" else table


def added_up(name: str) -> pd.DataFrame:
    table = detailed(name).groupby(sector_of).sum().T.groupby(sector_of, sort=False).sum().T
    return table.loc[list(NAMES), [*NAMES, *table.columns.drop(list(NAMES))]]


def value_added(year: int) -> pd.DataFrame:
    table = ibge("value_added", year).T
    taxes = table.other_taxes_on_production + table.other_subsidies_on_production
    return pd.DataFrame(
        {"wages": table.compensation, "surplus": table.surplus_and_mixed_income, "other_taxes": taxes}
    ).T


def input_output_brazil() -> Draft:
    files = {"supply": "supply", "use": "use_domestic", "use_imports": "use_imports", "net_taxes": "net_taxes"}
    sheets = {sheet: as_sheet(added_up(name).round(3), "product") for sheet, name in files.items()}
    sheets |= {
        "value_added": as_sheet(value_added(2015), "component"),
        "employment": as_sheet(ibge("value_added", 2015).loc["jobs"].to_frame("employment"), "industry"),
        "demand_changes": [["sector", "more building"], ["Construction", 10000]],
        "cost_changes": [
            ["cost", "sector", "dearer imports", "higher wages"],
            ["imports", None, 0.1, None],
            ["wages", None, None, 0.05],
        ],
        "names": names_of(*FINAL_USES, "wages", "surplus", "other_taxes"),
    }
    about = (
        "Brazil 2015, million reais; employment is in jobs. Supply and use are from IBGE, Matriz de Insumo-Produto "
        "2015, added up to the twelve sectors of its national accounts, which give value added and jobs. The cases "
        "are made up."
    )
    return Draft(about, {"unit": "million reais"}, sheets)

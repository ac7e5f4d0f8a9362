"""The example of convert: one real table, added up by two classifications that cut across each other."""

import pandas as pd

from omodels.workbook.writer import Draft
from tools.examples.published import FINAL_USES, as_sheet, frame, names_of

# Each group, by the divisions of IBGE's codes that it holds. The first that has a division takes it.
BRANCHES = {
    "Farming and forestry": (1, 2),
    "Fuel and power": (5, 6, 19, 35),
    "Industry": (3, *range(7, 34), 58),
    "Construction": range(41, 44),
    "Transport and communication": (*range(49, 54), 61),
    "Trade and catering": (45, 46, 47, 56),
    "Housing and utilities": (36, 55, 68),
    "Other services": range(100),
}
SECTIONS = {
    "Agriculture and fishing": range(1, 4),
    "Mining": range(5, 10),
    "Manufacturing": range(10, 34),
    "Utilities": range(35, 40),
    "Construction": range(41, 44),
    "Trade": range(45, 48),
    "Transport": range(49, 54),
    "Hotels and restaurants": (55, 56),
    "Information": range(58, 64),
    "Real estate": (68,),
    "Other services": range(100),
}


def _groups(labels: pd.Index, classification: dict) -> list[str]:
    """Final uses stay as they are."""
    return [
        next(name for name, divisions in classification.items() if int(label[1:3]) in divisions)
        if label[1:].isdigit()
        else label
        for label in labels
    ]


def _added_up(use: pd.DataFrame, classification: dict) -> pd.DataFrame:
    rows = use.groupby(_groups(use.index, classification), sort=False).sum()
    return rows.T.groupby(_groups(use.columns, classification), sort=False).sum().T


def convert_brazil() -> Draft:
    use = frame("br-sut-68", "use_current_2015")
    earlier = frame("br-sut-68", "use_current_2010")
    new = _added_up(use, SECTIONS)
    sheets = {"table": as_sheet(_added_up(use, BRANCHES), "row")}
    for noun, axis in (("row", 1), ("column", 0)):
        shares = []
        for table in (use, earlier):
            sums = table.sum(axis=axis)
            flows = sums.groupby([_groups(sums.index, BRANCHES), _groups(sums.index, SECTIONS)], sort=False).sum()
            shares.append(flows / flows.groupby(level=0).transform("sum"))
        known = shares[0].astype(object).where(shares[0].index.get_level_values(0) == "Fuel and power", None)
        links = pd.DataFrame(
            {"share": known, "guess": shares[1].round(4).astype(object).where(known.isna() & (shares[1] < 1), None)}
        )
        sheets[f"{noun}_links"] = as_sheet(links, "old", "new")
        sheets[f"{noun}_totals"] = as_sheet(new.sum(axis=axis).to_frame("total"), "label")
    sheets["actual"] = as_sheet(new, "row")
    sheets["names"] = names_of(*FINAL_USES)
    about = (
        "Brazil's use table of 2015 by Soviet-style branches, to be converted to sections like those of NACE. Million "
        "reais at purchasers' prices, added up from IBGE, System of National Accounts (reference year 2010), level 68. "
        "Both groupings are synthetic. The shares of fuel and power are known, and the guesses are the shares of 2010."
    )
    return Draft(about, {"unit": "million reais"}, sheets)

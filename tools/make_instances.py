"""Writes the example workbooks in instances/ from the published figures in tests/data/."""

import csv
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

from omodels.models import find_model
from omodels.workbook.writer import Draft, write_instance

ROOT = Path(__file__).parent.parent


def rows(folder: str, name: str) -> list[list[Any]]:
    with (ROOT / "tests" / "data" / folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return [[int(cell) if cell.isdigit() else cell for cell in row] for row in csv.reader(file)]


def quadrant_iv_russia() -> Draft:
    limits = rows("quadrant-iv", "limits")
    limits[0][0] = "name"
    future = defaultdict(list)
    for _, income, *flows in rows("quadrant-iv", "published_forecast")[1:]:
        future[income].append(sum(flows))
    about = (
        "Russia 1995-2003, million roubles, from Shugal' and Ershov (2008), An Empirical Model of the Relationship "
        "between Value Added Elements and Final Product in the Russian Economy. The paper does not print its limits: "
        "these are reconstructed from its solution. W is wages, Pr gross profit, MI mixed income, NOT net other taxes "
        "on production, NPT net taxes on products, PI_f income from abroad, Bor borrowing and Inv_res a fall in "
        "inventories. C_hh is household consumption, C_g government consumption, K fixed capital formation, Inv_exp a "
        "rise in inventories, PC_f payments abroad and Cr lending."
    )
    sheets = {
        "incomes": rows("quadrant-iv", "incomes"),
        "uses": rows("quadrant-iv", "uses"),
        "limits": limits,
        "ties": [["kind", "incomes", "use"], ["same_alphas", "Pr", ""], ["same_share", "W+MI", "C_hh"]],
        "dummies": [["income", "use"], ["NOT", "Cr"], ["NPT", "Cr"]],
        "future_incomes": [["income", 2004, 2005], *([income, *totals] for income, totals in future.items())],
        "use_groups": [["group", "uses"], ["PC_f+Cr", "PC_f+Cr"]],
    }
    return Draft(about, {}, sheets)


EXAMPLES = {"quadrant_iv_russia": ("quadrant-iv", quadrant_iv_russia)}


def main(folder: Path) -> None:
    for name, (model, draft) in EXAMPLES.items():
        spec = find_model(model)
        write_instance(folder / f"{name}.xlsx", draft(), spec.name, spec.settings, spec.sheets)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "instances")

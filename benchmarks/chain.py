"""The whole chain from Rosstat's tables of 2016, and their inverse against the published one.

Run it as python -m benchmarks.chain. The growth to 2017, the regions and the budget are synthetic.
"""

import tempfile
from bisect import bisect_right
from pathlib import Path

import numpy as np
import pandas as pd

import omodels
from benchmarks.real_data.files import shared
from tools import make_instances
from tools.examples import chain
from tools.examples.published import as_sheet

UNIT, GROWTH = "million roubles", 1.05
SUBTOTALS = ["TOTAL", "P3", "P5", "TFU", "TU"]
# Each sector's first division in NACE Rev. 1.1.
SECTORS = {
    1: "Agriculture",
    10: "Mining",
    15: "Manufacturing",
    40: "Utilities",
    45: "Construction",
    50: "Trade",
    55: "Hotels",
    60: "Transport",
    65: "Finance",
    70: "Real estate",
    71: "Business services",
    75: "Public services",
    90: "Other services",
}
USES = {"P51": "investment", "P52": "inventories", "P53": "inventories", "P6": "exports", "P3_S14": "households"}


def rosstat(name, rows=r"^[ps]\d"):
    return shared(f"ru-sut-2016/{name}").filter(regex=rows, axis=0).drop(columns=SUBTOTALS, errors="ignore")


def published_tables():
    tables = {layer: rosstat(name) for layer, name in chain.LAYERS.items()}
    added = rosstat("use_basic", r"^(D1|D29-D39|P51c|B2n\+B3n)$")
    return tables | {"supply": rosstat("supply").filter(regex=r"^i\d"), "value_added": added.filter(regex=r"^i\d")}


def workbooks():
    codes, tables = shared("ru-sut-2016/labels").code, published_tables()

    def group(label):
        if label.startswith("P"):
            return USES.get(label, "government")
        return list(SECTORS.values())[bisect_right(list(SECTORS), int(codes[label][:2])) - 1]

    def grown(totals, label):
        return as_sheet((GROWTH * totals.groupby(group).sum()).to_frame(2017), label)

    totals = {
        "column_totals": grown(sum(tables[layer].sum() for layer in chain.LAYERS), "use"),
        "outputs": grown(tables["supply"].sum(), "industry"),
    }
    sectors = list(SECTORS.values())
    return {
        "1_convert": ("convert", lambda: chain.conversion("Rosstat, 2016.", UNIT, tables, group)),
        "2_supply_use": ("supply-use", lambda: chain.projection("Synthetic.", UNIT, 2016, totals, ["value_added"])),
        "3_input_output": ("input-output", lambda: chain.analysis("", UNIT, 2017, {})),
        "4_regionalise": ("regionalise", lambda: chain.regions(UNIT, 2017, sectors, fixed_uses="inventories")),
        "6_budget": ("budget", lambda: chain.budget(2017)),
    }


def run_chain(folder):
    steps = workbooks()
    make_instances.main(folder / "instances", {f"chain/{name}": step for name, step in steps.items()})
    paths = {name: folder / "instances" / "chain" / f"{name}.xlsx" for name in steps}
    paths["5_multiregional"] = folder / "reports" / "4_regionalise" / "results.xlsx"
    for name, path in sorted(paths.items()):
        result = omodels.run(path)
        assert result.certified, (name, result.errors)
        result.write(folder / "reports" / name, report=False)
        yield name, result


def show(name, result):
    figures = ", ".join(f"{key} {level:.6g}" for key, level in result.figures.items())
    print(
        f"{name}: {result.status}, {result.seconds['total']:.1f} s. {figures}",
        *result.warnings,
        sep="\n    ",
        flush=True,
    )


def published_inverse():
    use = rosstat("siot_domestic")
    supply = pd.DataFrame(np.diag(shared("ru-sut-2016/siot_domestic").loc["P1", use.index]), use.index, use.index)
    sheets = {"supply": supply, "use": use, "use_imports": rosstat("siot_imports")}
    result = omodels.run(omodels.load(sheets, "input-output", settings={"coefficients": "total"}))
    gaps = result.tables["leontief_inverse"] - rosstat("leontief_inverse_per_1000") / 1000
    print(f"The largest gap to Rosstat's published inverse is {np.abs(gaps.to_numpy()).max():.2g}.")


def in_full_detail():
    sheets = published_tables()
    sheets["use"], sheets["use_imports"] = sheets.pop("domestic"), sheets.pop("imports")
    for assumption in ("fixed_product_sales", "industry_technology", "product_technology", "fixed_industry_sales"):
        settings = {"assumption": assumption, "negatives": "remove"}
        show(assumption, omodels.run(omodels.load(sheets, "input-output", settings=settings)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for step in run_chain(Path(scratch)):
            show(*step)
    published_inverse()
    in_full_detail()

"""The workbooks of the chain's tutorial. Each names the results of the one before in its sheet ranges."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from omodels.models import find_model
from omodels.workbook.writer import Draft, sheet_of
from tools.examples.input_output import detailed, sector_of, value_added
from tools.examples.published import FINAL_USES, as_sheet, names_of
from tools.examples.supply_use import NAMES, ibge

LAYERS = {"domestic": "use_domestic", "imports": "use_imports", "net_taxes": "net_taxes"}
REGIONS = {"North": 0.15, "Centre": 0.55, "South": 0.3}
# The workbooks lie in instances/chain.
_REPORTS = "../../reports"
_HORIZON = 10


def _from(step: str, **tables: str) -> list[list[str]]:
    return [["table", "file", "sheet"], *([name, f"{_REPORTS}/{step}", sheet] for name, sheet in tables.items())]


def conversion(about: str, unit: str, tables: Mapping[str, pd.DataFrame], group: Callable[[str], str]) -> Draft:
    """`tables` are the layers and supply, and perhaps value added."""
    sheets = {name: as_sheet(table, "row") for name, table in tables.items()}
    for noun, labels in (("row", tables["domestic"].index), ("column", tables["domestic"].columns)):
        sheets[f"{noun}_links"] = [["old", "new"], *([label, group(label)] for label in labels)]
    return Draft(about, {"layers": ", ".join(LAYERS), "unit": unit}, sheets)


def projection(about: str, unit: str, base_year: int, sheets: Mapping[str, Any], taken: Sequence[str] = ()) -> Draft:
    ranges = _from("1_convert", **{name: name for name in (*LAYERS, "supply", *taken)})
    settings = {"layers": ", ".join(LAYERS), "base_year": base_year, "scheme": "sut_ras", "unit": unit}
    return Draft(about, settings, {"ranges": ranges, **sheets})


def analysis(about: str, unit: str, year: int, sheets: Mapping[str, Any]) -> Draft:
    names = {"supply": "supply", "use": "use_of_output", "use_imports": "imports", "net_taxes": "net_taxes"}
    names |= {"value_added": "value_added"}
    ranges = _from("2_supply_use", **{name: f"{sheet}_{year}" for name, sheet in names.items()})
    return Draft(about, {"unit": unit}, {"ranges": ranges, **sheets})


def regions(unit: str, year: int, sectors: Sequence[str], **roles: str) -> Draft:
    """Mining is in the North and farming in the South. The rest follows the regions' sizes, within 10%."""
    shares = np.array(list(REGIONS.values())) * np.random.default_rng(0).uniform(0.9, 1.1, (len(sectors), 3))
    shares[sectors.index("Mining")], shares[sectors.index("Agriculture")] = (0.5, 0.4, 0.1), (0.2, 0.35, 0.45)
    sheets = {
        "ranges": _from("3_input_output", national="national"),
        "value_added": sheet_of(["sector", *REGIONS], sectors, (100 * shares / shares.sum(axis=1)[:, None]).round(1)),
        "sectors": [
            ["sector", "kind", "transportable"],
            ["Manufacturing", "capital", "yes"],
            ["Construction", "capital", "no"],
            ["Transport", "transport", "yes"],
            ["Real estate", "ordinary", "no"],
            ["Public services", "ordinary", "no"],
        ],
        "links": [["region", "to", "distance"], ["North", "Centre", 1500], ["Centre", "South", 800]],
        "scenario": [["name", year + _HORIZON], ["labour_growth", 0.005], ["productivity_growth", 0.015]],
    }
    about = "Synthetic: three made-up regions, with their percentages of each sector's value added, and a scenario."
    return Draft(about, {"base_year": year, "periods": str(year + _HORIZON), "unit": unit, **roles}, sheets)


def budget(year: int) -> Draft:
    """The synthetic example, moved in time so that its history ends in this year."""
    draft = find_model("budget").generate([], 0)
    shift = year - draft.sheets["history"][0][-1]
    sheets: dict[str, Any] = {
        name: [
            [draft.sheets[name][0][0], *(each + shift for each in draft.sheets[name][0][1:])],
            *draft.sheets[name][1:],
        ]
        for name in ("history", "inputs")
    }
    links = [
        ["gdp", "gdp", None],
        *([name, "value_added", None] for name in ("value_added", "wages", "profit")),
        ["food_output", "output", "Manufacturing"],
        ["oil_output", "output", "Mining"],
        ["exports", "exports", None],
        ["imports", "imports", None],
    ]
    sheets["inputs"] = [row for row in sheets["inputs"] if row[0] not in {line[0] for line in links}]
    sheets["from_forecast"] = [["variable", "measure", "sectors"], *links]
    sheets["ranges"] = _from(
        "5_multiregional", **{f"tables_{each}": f"tables_{each}" for each in (year, year + _HORIZON)}
    )
    about = "Synthetic: a made-up budget with Russia's structure. Only the growth of its tax bases is the forecast's."
    return replace(draft, about=about, sheets=sheets)


def _brazil_converted() -> Draft:
    tables = {name: detailed(file) for name, file in (LAYERS | {"supply": "supply"}).items()}
    about = "Brazil 2015: IBGE, Matriz de Insumo-Produto, by 127 products and 67 industries, linked to twelve sectors."
    return _with_names(conversion(about, _UNIT, tables, sector_of))


def _brazil_projected() -> Draft:
    supply = ibge("supply_current", 2016)
    sheets = {
        "value_added": as_sheet(value_added(2015), "component"),
        "column_totals": as_sheet(ibge("use_current", 2016).sum().to_frame(2016), "use"),
        "outputs": as_sheet(supply[list(NAMES)].sum().to_frame(2016), "industry"),
        "layer_totals": as_sheet(supply[["imports", "net_taxes"]].sum().to_frame(2016), "layers"),
    }
    about = "The totals of 2016 and the value added of 2015 are from IBGE, System of National Accounts, level 12."
    return _with_names(projection(about, _UNIT, 2015, sheets))


def _brazil_analysed() -> Draft:
    jobs = as_sheet(ibge("value_added", 2016).loc["jobs"].to_frame("employment"), "industry")
    about = "The jobs of 2016 are from IBGE, System of National Accounts."
    return _with_names(analysis(about, _UNIT, 2016, {"employment": jobs}))


def _with_names(draft: Draft) -> Draft:
    return replace(draft, sheets={**draft.sheets, "names": names_of(*FINAL_USES)})


_UNIT = "million reais"
BRAZIL = {
    "1_convert": ("convert", _brazil_converted),
    "2_supply_use": ("supply-use", _brazil_projected),
    "3_input_output": ("input-output", _brazil_analysed),
    "4_regionalise": ("regionalise", lambda: _with_names(regions(_UNIT, 2016, NAMES, fixed_uses="inventories"))),
    "6_budget": ("budget", lambda: budget(2016)),
}

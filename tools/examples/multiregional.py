"""The examples of multiregional and regionalise. All are synthetic."""

from dataclasses import replace

import numpy as np

from omodels.models import find_model
from omodels.workbook.shared_sheets.regional_synthetic import UNIT, Outline, sheets_for
from omodels.workbook.writer import Draft

REGIONS = {"CFD": 35, "NWFD": 10, "SoFD": 6, "NCFD": 2.5, "VFD": 16, "UFD-T": 5.5, "Tyu": 8, "SiFD": 11, "FEFD": 5.5}
_DISTRICTS = (
    *("Central", "North-Western", "Southern", "North Caucasian", "Volga", "Urals without Tyumen", "Tyumen"),
    *("Siberian", "Far Eastern"),
)
_MINED, _MADE, _POWER = "Industrial output+extraction", "Industrial output+manufacturing", "Industrial output"
# The paper's sectors, with invented sizes, exports and imports as shares of use at home, and favoured regions.
SECTORS = [
    ("Agriculture", None, 4, 0.03, 0.1, "SoFD NCFD VFD"),
    ("Hunting and forestry", None, 0.3, 0.3, 0.01, "NWFD SiFD"),
    ("Fishing", None, 0.2, 0.5, 0.1, "FEFD NWFD"),
    ("Solid fuel", _MINED, 0.5, 0.6, 0.05, "SiFD SiFD"),
    ("Oil", _MINED, 2.5, 1.0, 0.0, "Tyu Tyu VFD"),
    ("Gas", _MINED, 0.7, 0.6, 0.02, "Tyu Tyu Tyu"),
    ("Ferrous ore", _MINED, 0.3, 0.25, 0.05, "CFD UFD-T"),
    ("Non-ferrous ore", _MINED, 0.4, 0.1, 0.1, "FEFD SiFD"),
    ("Other minerals", _MINED, 0.3, 0.3, 0.05, "FEFD"),
    ("Food industry", _MADE, 5.5, 0.03, 0.2, "SoFD"),
    ("Light industry", _MADE, 1.2, 0.02, 0.7, "CFD"),
    ("Wood industry", _MADE, 0.4, 0.35, 0.1, "NWFD SiFD"),
    ("Pulp and paper", _MADE, 0.6, 0.2, 0.25, "NWFD"),
    ("Publishing and printing", _MADE, 0.5, 0.03, 0.06, "CFD"),
    ("Coke", _MADE, 0.1, 0.2, 0.02, "SiFD UFD-T"),
    ("Oil products", _MADE, 2.8, 0.7, 0.03, "VFD Tyu"),
    ("Chemical products", _MADE, 3, 0.25, 0.4, "VFD"),
    ("Other non-metallic mineral products", _MADE, 1.2, 0.03, 0.12, ""),
    ("Ferrous metals", _MADE, 1.8, 0.45, 0.15, "UFD-T UFD-T"),
    ("Non-ferrous metals", _MADE, 0.9, 0.7, 0.1, "SiFD UFD-T"),
    ("Fabricated metal products", _MADE, 1, 0.05, 0.25, "UFD-T"),
    ("Machinery", _MADE, 6, 0.08, 0.45, "VFD"),
    ("Other industries", _MADE, 0.9, 0.1, 0.25, ""),
    ("Electric energy", _POWER, 3, 0.01, 0.0, "SiFD"),
    ("Heat energy", _POWER, 1.3, 0, 0, None),
    ("Gas fuel", _POWER, 0.3, 0, 0, None),
    ("Water", _POWER, 0.2, 0, 0, None),
    ("Construction", None, 5, 0, 0, None),
    ("Trade and repair", None, 12, 0.1, 0.0, "CFD"),
    ("Hotels and catering", None, 1, 0, 0, None),
    ("Railway transport", None, 1, 0, 0, None),
    ("Pipeline transport", None, 0.7, 0, 0, None),
    ("Other transport", None, 2, 0, 0, None),
    ("Communication", None, 2, 0.02, 0.03, "CFD"),
    ("Financial activities", None, 3, 0.02, 0.04, "CFD"),
    ("Real estate and business services", None, 3, 0.04, 0.08, "CFD"),
    ("Public administration", None, 5, 0, 0, None),
    ("Education", None, 2.2, 0, 0, None),
    ("Health and social services", None, 3, 0, 0, None),
    ("Other services", None, 1.5, 0, 0, None),
]
_CAPITAL = ("Machinery", "Construction", "Real estate and business services")
_LINKS = (
    "CFD NWFD 700, CFD SoFD 1000, CFD VFD 700, SoFD NCFD 500, SoFD VFD 1000, NWFD VFD 1200, NWFD Tyu 2000, "
    "VFD UFD-T 800, UFD-T Tyu 700, UFD-T SiFD 1900, Tyu SiFD 1700, SiFD FEFD 3500"
)
_BORDERS = "CFD west, NWFD west, SoFD west, SoFD south, NCFD south, VFD south, SiFD east, FEFD east"


def multiregional_russia() -> Draft:
    sizes = np.array(list(REGIONS.values()))
    lines, places = [], []
    for name, groups, *_, favoured in SECTORS:
        kind = "capital" if name in _CAPITAL else "transport" if name.endswith(" transport") else "ordinary"
        lines.append([name, kind, "no" if favoured is None else "yes", groups])
        pull = 6.0 if groups == _MINED else 2.0
        places.append([size * pull ** (favoured or "").split().count(region) for region, size in REGIONS.items()])
    outline = Outline(
        list(REGIONS),
        sizes,
        lines,
        np.array([line[2] for line in SECTORS]),
        np.array([line[3:5] for line in SECTORS]).T,
        np.array(places).T,
        [[one, other, int(far)] for one, other, far in map(str.split, _LINKS.split(", "))],
        [[*border.split(), 400] for border in _BORDERS.split(", ")],
    )
    sheets = sheets_for(outline, 0)
    sheets["scenario"].append(["capacity_growth", None, None, "extraction", 0.02, 0.015])
    sheets["scenario"].append(["least_output_growth", None, None, None, -0.01, -0.01])
    sheets["premises"] = [
        ["indicator", "region", "sense", 2020, 2030],
        ["gdp", None, ">=", 0.035, 0.03],
        ["investment", None, ">=", 0.06, 0.05],
    ]
    sheets["names"] = [["code", "name"], *map(list, zip(REGIONS, _DISTRICTS, strict=True))]
    about = (
        "Synthetic data. The 9 regions and 40 sectors are those of Ershov, Ibragimov, Melnikova and Suslov (2012), "
        "Urgent problems of constructing input-output tables and their use in forecast calculations, whose own data "
        "are unpublished. Every number here is invented, and says nothing about Russia."
    )
    return Draft(about, {"base_year": 2010, "periods": "2020, 2030", "inertia": 1, "unit": UNIT}, sheets)


def multiregional_small() -> Draft:
    sectors = ["Fuel", "Machines", "Haulage", "Services"]
    sheets = {
        "regional_tables": [
            ["region", "product", *sectors, "consumption", "investment", "exports", "imports", "output", "labour"],
            ["Coast", "Fuel", 2, 30, 10, 10, 28, 0, 40, 0, 20, 4],
            ["Coast", "Machines", 2, 40, 5, 10, 60, 60, 10, 50, 200, 50],
            ["Coast", "Haulage", 2, 14, 2, 10, 22, 0, 0, 0, 50, 14],
            ["Coast", "Services", 2, 16, 3, 30, 149, 0, 0, 0, 200, 80],
            ["Inland", "Fuel", 15, 6, 6, 5, 18, 0, 0, 0, 150, 20],
            ["Inland", "Machines", 15, 8, 3, 5, 27, 35, 0, 0, 30, 10],
            ["Inland", "Haulage", 15, 2, 1, 4, 8, 0, 0, 0, 30, 9],
            ["Inland", "Services", 10, 3, 2, 15, 70, 0, 0, 0, 100, 45],
        ],
        "sectors": [
            ["sector", "kind", "transportable", "groups"],
            ["Fuel", "ordinary", "yes", "Industry"],
            ["Machines", "capital", "yes", "Industry"],
            ["Haulage", "transport", "no"],
            ["Services", "ordinary", "no"],
        ],
        "links": [["region", "to", "distance"], ["Coast", "Inland", 800]],
        "borders": [["region", "direction", "distance"], ["Coast", "world", 100]],
        "scenario": [
            ["name", "region", "product", "sector", 2020, 2030],
            ["productivity_growth", None, None, None, 0.02, 0.02],
            ["labour_growth", "Inland", None, None, 0.005, 0],
            ["new_labour_ratio", None, None, None, 0.8, 0.8],
            ["capacity_growth", None, None, None, 0.06, 0.06],
            ["transport_cost", None, "Haulage", "Fuel", 0.0001, 0.0001],
        ],
        "coefficients": [
            ["name", "region", "product", "sector", "to", "direction", 2020, 2030],
            ["export_price", None, None, "Fuel", None, "world", 1.1, 1.2],
            ["new_capacity", "Coast", None, "Fuel", None, None, 0, 0],
        ],
        "premises": [["indicator", "region", "sense", 2020, 2030], ["investment", None, ">=", 0.02, 0.02]],
    }
    settings = {"base_year": 2010, "periods": "2020, 2030", "unit": "billion roubles"}
    return Draft("Synthetic data: two regions and four sectors.", settings, sheets)


def regionalise_small() -> Draft:
    draft = find_model("regionalise").generate([3, 6], 0)
    names = {
        "region": ("Highlands", "Lowlands", "Coast"),
        "sector": ("Farming", "Mining", "Manufacturing", "Services", "Machinery", "Transport"),
    }
    rows = [[f"{kind} {n + 1}", name] for kind, own in names.items() for n, name in enumerate(own)]
    return replace(draft, sheets={**draft.sheets, "names": [["code", "name"], *rows]})

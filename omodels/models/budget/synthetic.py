"""A synthetic budget whose 2008 has the slides' shares."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from omodels.errors import UsageError
from omodels.kernels.margins import Vector
from omodels.models.budget.model.variables import INDUSTRIES, PUBLIC_INDUSTRIES, VARIABLES
from omodels.workbook.writer import Draft, sheet_of

SIZE_HELP = "Give the number of years to forecast, at most 200."
_PAST = range(1995, 2009)
_GDP, _REVENUE, _SPENDING, _CONSUMPTION = 41_700.0, 15_500.0, 13_800.0, 7_000.0
# The inputs that move with GDP, in billion roubles of 2008.
_SIZES: dict[str, float] = {
    **{"value_added": 35_200, "wages": 19_500, "profit": 13_500, "food_output": 3_000, "oil_output": 3_650},
    **{"exports": 12_900, "imports": 9_100, "property_tax": 465, "aggregate_income_tax": 155, "other_taxes": 155},
    **{"property_income": 465, "other_non_tax_revenue": 1_705, "other_funds_revenue": 70, "other_funds_spending": 700},
    **{"social_contributions": 300, "production_taxes_paid": -40, "capital_consumption": -450, "transfers_paid": -500},
    **{"transfers_received": 250, "other_consumption": 0.103 * _CONSUMPTION, "pension": 4_200},
    **{f"{name}_value_added": size for name, size in zip(PUBLIC_INDUSTRIES, (1_900, 980, 1_200), strict=True)},
    **{f"{name}_wages": size for name, size in zip(PUBLIC_INDUSTRIES, (1_600, 850, 1_000), strict=True)},
}
_OTHER_REVENUE = ("property_tax", "aggregate_income_tax", "other_taxes", "property_income", "other_non_tax_revenue")
_SHARES = {
    **{"debt": 1, "administration": 6, "defence": 8, "security": 7, "economy": 16.8, "housing": 8, "environment": 0.2},
    **{"education": 12, "health": 8, "social": 8, "culture": 2, "science": 1, "transfer": 13},
}


def generate(size: Sequence[int], seed: int) -> Draft:
    if size and (len(size) != 1 or size[0] > 200):
        raise UsageError(SIZE_HELP)
    years = np.arange(_PAST.start, _PAST.stop + (size[0] if size else 5))
    v, past, future = _series(years, np.random.default_rng(seed)), slice(len(_PAST)), slice(len(_PAST), None)
    ahead = years[future].tolist()

    def sheet(names: list[str], span: slice) -> list[list[object]]:
        rounded = [[float(f"{level:.7g}") for level in v[name][span]] for name in names]
        return sheet_of(["variable", *years[span].tolist()], names, np.array(rounded))

    sheets: dict[str, list[list[object]]] = {
        "history": sheet([name for name in VARIABLES if name in v], past),
        "inputs": sheet([name for name in v if not VARIABLES[name].block or name == "spending"], future),
        "scenarios": [
            ["scenario", "variable", "change", *ahead],
            *(
                ["cheap oil", name, "factor", *[level] * len(ahead)]
                for name, level in (("oil_output", 0.7), ("exports", 0.8))
            ),
        ],
        "targets": [["variable", *ahead], ["balance_to_gdp", *[-0.03] * len(ahead)]],
        "steering": [["variable", "lower", "upper", "weight"], ["vat_rate", 0, 1]],
    }
    about = (
        f"Synthetic data from the seed {seed}, in billion roubles. The year 2008 has the totals and shares of "
        "Savchishina, Development of Budget Block in RIM model. Everything else is invented."
    )
    return Draft(about, {"closure": "spending", "unit": "billion roubles"}, sheets)


def _series(years: NDArray[np.int_], random: np.random.Generator) -> dict[str, Vector]:
    now, ahead = len(_PAST) - 1, years >= _PAST.stop

    def scaled(shape: Vector, level: float, noise: float) -> Vector:
        shape = shape * np.exp(np.where(ahead, 0, random.normal(0, noise, len(years))))
        return np.asarray(level * shape / shape[now])

    since = years - years[now]
    gdp, prices = (
        scaled(np.exp(np.where(ahead, 0.08, 0.2) * since), _GDP, 0.02),
        np.exp(np.where(ahead, 0.05, 0.15) * since),
    )
    v = {"gdp": gdp, **{name: scaled(gdp, level, 0.04) for name, level in _SIZES.items()}}
    v |= {
        name: scaled(prices, 4.0, 0.04)
        for name, each in VARIABLES.items()
        if not each.block and "/product" in each.dimension
    }
    rates = {
        "vat": (0.2, 2004, 0.18),
        "social_tax": (0.356, 2005, 0.26),
        "profit_tax": (0.35, 2002, 0.24),
        "income_tax": (0.12, 2001, 0.13),
    }
    v |= {f"{name}_rate": np.where(years < change, old, new) for name, (old, change, new) in rates.items()}
    v |= {"retired": 29.8 * 1.004**since, "oil_gas_share": np.full(len(years), 0.932)}
    bases = {
        "vat": (v["value_added"] * v["vat_rate"], 14),
        "budget_social_tax": (v["wages"], 3),
        "profit_tax": (v["profit"] * v["profit_tax_rate"], 16),
        "income_tax": (v["wages"] * v["income_tax_rate"], 11),
        "excises": (v["food_output"], 2),
        "resource_payments": (v["oil_output"], 13),
        "export_duties": (v["exports"], 18),
        "import_duties": (v["imports"], 4),
    }
    v |= {name: scaled(base, _REVENUE * share / 100, 0.03) for name, (base, share) in bases.items()}
    v["revenue"] = np.sum([v[name] for name in (*bases, *_OTHER_REVENUE)], axis=0)
    v["spending"] = scaled(gdp, _SPENDING, 0.03) * np.where(ahead, 1.25, 1)
    v["balance"] = v["revenue"] - v["spending"]
    v["external_financing"] = np.where(ahead, 0.005 * gdp, -0.08 * v["balance"])
    v["oil_gas_transfer"], v["reserve_inflow"] = 0.015 * gdp * ahead, 0.012 * gdp
    v["internal_financing"] = -v["balance"] - v["external_financing"] - v["oil_gas_transfer"]
    v["reserve_inflow"][: now + 1] = (years[: now + 1] >= 2004) * 6_600 * gdp[: now + 1] / gdp[now - 4 : now + 1].sum()
    v["reserve_funds"] = np.cumsum(v["reserve_inflow"] - v["oil_gas_transfer"])
    v |= {f"{name}_spending": scaled(v["spending"], _SPENDING * share / 100, 0.05) for name, share in _SHARES.items()}
    v["funds_social_tax"] = scaled(
        v["wages"] * v["social_tax_rate"] * np.where(years == 2005, 0.9, 1), 0.44 * 3_600, 0.02
    )
    v["pension_spending"] = scaled(v["pension"] * v["retired"], 0.78 * 3_200, 0.02)
    drivers = (("housing",), ("administration", "defence"), ("education",), ("health",), ("culture", "social"))
    indices = ("housing_prices", "gdp_deflator", "education_prices", "health_prices", "other_services_prices")
    levels = zip((8.9, 37.9, 13.9, 17.8, 11.2), (3.5, 4.3, 5.4, 5.5, 4.6), strict=True)
    for name, functions, index, (share, deflator) in zip(INDUSTRIES, drivers, indices, levels, strict=True):
        spent = np.sum([v[f"{each}_spending"] for each in functions], axis=0)
        v[f"{name}_consumption"] = scaled(spent, _CONSUMPTION * share / 100, 0.02)
        v[f"{name}_deflator"] = scaled(v[index], deflator, 0.02)
    return v

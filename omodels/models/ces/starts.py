"""Starting points. Each meets the material balances, and fits its scales and shares to its exponents."""

import numpy as np

from omodels.kernels.margins import Vector
from omodels.models.ces.accounts import Accounts


def start(data: Accounts, random: np.random.Generator | None = None) -> dict[str, Vector]:
    """The values of each variable. With no generator: Cobb-Douglas, and the same import share in both uses."""
    volumes, prices, imports = data.volumes, data.prices, data.volumes["imports"]
    spent = data.value("consumption") + data.value("investment")
    invested = data.value("investment") / spent
    exponents = np.zeros(3)
    if random is not None:
        invested = invested * random.uniform(0.3, min(2.5, 0.95 / invested.max()))
        exponents = random.normal(0, random.choice([1.0, 5.0]), 3)
    imported = {"investment": np.minimum(invested * imports, 0.95 * data.value("investment") / prices["imports"])}
    imported["consumption"] = imports - imported["investment"]
    at_home = {
        use: np.maximum(data.value(use) - prices["imports"] * part, 1e-3 * spent) for use, part in imported.items()
    }
    paid = at_home["consumption"] + at_home["investment"]
    domestic = np.maximum(volumes["gdp"] - volumes["exports"], 0.05 * volumes["gdp"])
    domestic *= paid[data.in_base_year].sum() / domestic[data.in_base_year].sum()
    price = paid / domestic
    series = {
        "domestic_product": domestic,
        "domestic_price": price,
        **{f"{use}_imported": part for use, part in imported.items()},
        **{f"{use}_domestic": part / price for use, part in at_home.items()},
    }
    arguments = {
        "f": (volumes["gdp"], domestic, volumes["exports"], price / prices["exports"]),
        "h": (volumes["investment"], imported["investment"], series["investment_domestic"], prices["imports"] / price),
        "g": (
            volumes["consumption"],
            imported["consumption"],
            series["consumption_domestic"],
            prices["imports"] / price,
        ),
    }
    fitted = [
        _fitted(data, name, float(e), *each) for (name, each), e in zip(arguments.items(), exponents, strict=True)
    ]
    logs = {f"log_{name}": np.log(levels) for name, levels in series.items()}
    return logs | dict(zip(("scale", "share", "exponent"), np.array(fitted).T, strict=True))


def _fitted(
    data: Accounts, name: str, exponent: float, level: Vector, u: Vector, v: Vector, rate: Vector
) -> list[float]:
    exponent, gap = float(np.clip(exponent, *data.bounds[name, "exponent"])), np.log(u / v)
    odds = np.exp((np.log(rate) - (exponent - 1) * gap).mean())
    share = float(np.clip(odds / (1 + odds), *data.bounds[name, "share"]))
    mean = share * gap if abs(exponent) < 1e-6 else np.log1p(share * np.expm1(exponent * gap)) / exponent
    return [float(np.clip(np.exp((np.log(level / v) - mean).mean()), *data.bounds[name, "scale"])), share, exponent]

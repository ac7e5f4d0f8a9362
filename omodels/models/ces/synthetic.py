"""Simulated quarterly accounts whose true parameters are known."""

from collections.abc import Mapping, Sequence

import numpy as np

from omodels.blocks.ces import Ces
from omodels.errors import UsageError
from omodels.models.ces.data import FEWEST_PERIODS
from omodels.models.ces.declaration import SERIES
from omodels.workbook.periods import Period
from omodels.workbook.writer import Draft, sheet_of

SIZE_HELP = f"Give the number of quarters, from {FEWEST_PERIODS} to 4,000."
# At prices of 1 each of these has a unit cost near 1.
TRUE = {"f": Ces(2.182, 0.3, 2.0), "h": Ces(1.842, 0.3, 0.0), "g": Ces(1.642, 0.15, -0.5)}
NOISE = 0.002
_FIRST = Period(2000, 1)


def generate(size: Sequence[int], seed: int) -> Draft:
    if size and (len(size) != 1 or not FEWEST_PERIODS <= size[0] <= 4000):
        raise UsageError(SIZE_HELP)
    stated = "; ".join(f"{k}: {each.scale}, {each.share}, {each.exponent}" for k, each in TRUE.items())
    about = (
        f"Synthetic accounts from the seed {seed}. The true scale, share and exponent are {stated}. "
        f"Each of the six errors has a standard deviation of {NOISE}."
    )
    return Draft(about, {"base_year": _FIRST.year}, simulated(size[0] if size else 48, seed, NOISE))


def simulated(
    count: int, seed: int, noise: float | Sequence[float], true: Mapping[str, Ces] = TRUE, persistence: float = 0.0
) -> dict[str, list[list[object]]]:
    """The sheets `current` and `constant`. The six errors are independent of one another.

    `noise` is their standard deviation, or that of each, and `persistence` their correlation with the period before.
    """
    random, times = np.random.default_rng(seed), np.arange(count)

    def wander(size: float) -> np.ndarray:
        """Logarithms that drift back towards 0, and have a mean of 0 in the first year."""
        levels = np.zeros(count)
        for t, step in enumerate(random.normal(0, size, count)):
            levels[t] = 0.92 * levels[t - 1] + step
        return np.asarray(levels - levels[:4].mean())

    trend = np.exp(min(0.01, 1 / count) * (times - 1.5))
    home, abroad, imported = (trend * np.exp(wander(size)) for size in (0.02, 0.08, 0.08))
    parts = {"g": 600 * trend * np.exp(wander(0.02)), "h": 160 * trend * np.exp(wander(0.04) + 0.1 * (times % 4 - 1.5))}
    domestic, misses = parts["g"] + parts["h"], random.normal(0, np.reshape(noise, (-1, 1)), (6, count))
    for t in range(1, count):
        misses[:, t] = persistence * misses[:, t - 1] + np.sqrt(1 - persistence**2) * misses[:, t]
    home *= domestic[:4].sum() / (home * domestic)[:4].sum()

    def split(k: str, rate: np.ndarray) -> np.ndarray:
        """The first argument over the second."""
        return np.asarray((rate * (1 - true[k].share) / true[k].share) ** (1 / (true[k].exponent - 1)))

    exports = domestic / split("f", home / abroad + misses[3])
    bought = {k: parts[k] * split(k, imported / home + miss) for k, miss in zip("hg", misses[4:], strict=True)}
    arguments = {"f": (domestic, exports), "h": (bought["h"], parts["h"]), "g": (bought["g"], parts["g"])}
    volumes = {
        k: np.exp([true[k].log_level(u, v) for u, v in np.log(pair).T.tolist()] + miss)
        for (k, pair), miss in zip(arguments.items(), misses, strict=False)
    }
    imports = bought["h"] + bought["g"]
    constant = [volumes["f"], volumes["g"], volumes["h"], exports, imports]
    spent = [imported * bought[k] + home * parts[k] for k in "gh"]
    current = [home * domestic + abroad * exports, *spent, abroad * exports, imported * imports]
    # The last bits of exp and log depend on the processor, and a seed must give the same sheets on all.
    rounded = np.vectorize(lambda level: float(f"{level:.10g}"))
    periods = [str(_FIRST + t) for t in range(count)]
    return {
        name: sheet_of(["period", *SERIES], periods, rounded(levels).T)
        for name, levels in (("current", current), ("constant", constant))
    }

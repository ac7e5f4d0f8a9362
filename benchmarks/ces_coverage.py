"""How often the 90% intervals of ces hold the truth, on synthetic accounts: python -m benchmarks.ces_coverage."""

import argparse
from dataclasses import dataclass, field

import numpy as np

import omodels
from omodels.blocks.ces import Ces
from omodels.models.ces.synthetic import TRUE, simulated

# The method was developed on seeds from 1000, so these are new to it.
FIRST_SEED = 0
SETTINGS = {"base_year": 2000, "starts": 1, "profile": False, "holdout": 0}


@dataclass(frozen=True)
class SetUp:
    noise: object
    seeds: int = 30
    quarters: int = 48
    true: dict = field(default_factory=lambda: TRUE)
    persistence: float = 0.0
    settings: dict = field(default_factory=dict)


# At prices of 1, each has a unit cost near 1.
OTHER = {"f": Ces(2.105, 0.35, 3.0), "h": Ces(1.966, 0.35, -1.0), "g": Ces(1.604, 0.25, 0.4)}
SET_UPS = {
    "low": SetUp(0.002, 300),
    "high": SetUp(0.01, 300),
    "exponents": SetUp(0.005, true=OTHER),
    "short": SetUp(0.005, quarters=20),
    "weight": SetUp(0.01, quarters=32, settings={"aggregation_weight": 100}),
    "persistent": SetUp(0.005, persistence=0.5),
    "unequal": SetUp([0.003, 0.01, 0.005, 0.008, 0.015, 0.005], quarters=32),
    "long": SetUp(0.01, quarters=96),
    "drifting": SetUp(0.005, quarters=32, persistence=0.95),
}


def one(set_up, seed):
    """By function and parameter: whether an interval is given, whether it holds the truth, and the two errors."""
    sheets = simulated(set_up.quarters, seed, set_up.noise, set_up.true, set_up.persistence)
    result = omodels.run(omodels.load(sheets, "ces", settings=SETTINGS | set_up.settings), workers=1)
    if (table := result.tables.get("intervals")) is None:
        return np.array([0, 0, np.nan, np.nan])[:, None, None] * np.ones((3, 3))
    true = np.array([[each.scale, each.share, each.exponent] for each in set_up.true.values()]).ravel()
    given = table.is_interval
    held = given & (table.lower <= true) & (true <= table.upper)
    return np.array([given, held, table.estimate - true, table.corrected - true], float).reshape(4, 3, 3)


def line(name, outcomes):
    given, held, plain, corrected = np.swapaxes(outcomes, 0, 1)
    shares = held.sum(axis=(0, 2)) / np.where(given.any(), np.maximum(given.sum(axis=(0, 2)), 1), np.nan)
    cells = [name, str(len(outcomes)), f"{given.mean():.1%}", *(f"{share:.1%}" for share in shares)]
    cells += [", ".join(f"{bias:.3f}" for bias in np.nanmedian(each[..., 2], axis=0)) for each in (plain, corrected)]
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="SET-UP", help=f"any of {', '.join(SET_UPS)}; all if none")
    print("| set-up | seeds | given | f | h | g | median error of the exponents | the same, corrected |")
    for name in parser.parse_args().names or SET_UPS:
        outcomes = [one(SET_UPS[name], FIRST_SEED + seed) for seed in range(SET_UPS[name].seeds)]
        print(line(name, outcomes), flush=True)

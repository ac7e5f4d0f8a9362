"""omodels.balance_margins beside ipfn and humanleague, on synthetic tables. Install those two first."""

import contextlib
import io
import statistics
import time

import humanleague
import numpy as np
from ipfn.ipfn import ipfn

import omodels

PAIRS = [(0, 1), (0, 2), (1, 2)]
TOLERANCE, MOST_SWEEPS = 1e-9, 100
CASES = {
    "20 x 20 x 20, three two-way margins": ((20, 20, 20), PAIRS, None),
    "100 x 100 x 100, three two-way margins": ((100, 100, 100), PAIRS, None),
    "200 x 2 x 20 x 8 x 6, four margins": ((200, 2, 20, 8, 6), [(0, 1, 2), (0, 3), (2, 3, 4), (0, 4)], None),
    "60 x 60 x 5, banded, three two-way margins": ((60, 60, 5), PAIRS, 2),
}


def sums(table, axes):
    return np.einsum(table, range(table.ndim), axes)


def case(shape, keys, band):
    random = np.random.default_rng(0)
    prior = random.lognormal(0, 1, shape)
    if band:
        prior *= (np.abs(np.subtract.outer(*map(np.arange, shape[:2]))) <= band)[:, :, None]
    true = prior * random.lognormal(0, 0.3, shape)
    return prior, {axes: sums(true, axes) for axes in keys}


def by_ipfn(prior, margins):
    options = {"convergence_rate": TOLERANCE, "max_iteration": MOST_SWEEPS, "rate_tolerance": 0}
    with contextlib.redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
        return ipfn(prior.copy(), list(margins.values()), list(map(list, margins)), **options).iteration()


def by_humanleague(prior, margins):
    return humanleague.ipf(prior, list(map(np.array, margins)), list(margins.values()))[0]


def measured(fit, prior, margins):
    """The median CPU time of up to seven calls, and the largest relative miss of a total."""
    times = []
    while len(times) < 7 and sum(times) < 1:
        began = time.process_time()
        table = fit(prior, margins)
        times.append(time.process_time() - began)
    misses = [np.abs(sums(table, axes) - totals) / np.where(totals, totals, 1) for axes, totals in margins.items()]
    return statistics.median(times), max(each.max() for each in misses)


if __name__ == "__main__":
    omodels.balance_margins(*case((3, 3, 3), PAIRS, None), reliability=1)
    print("| table | omodels, ms | ipfn | humanleague |")
    for name, form in CASES.items():
        given = case(*form)
        (own, miss), *peers = (measured(fit, *given) for fit in (omodels.balance_margins, by_ipfn, by_humanleague))
        ratios = " | ".join(f"{seconds / own:.3g} (miss {error:.0e})" for seconds, error in peers)
        print(f"| {name} | {1000 * own:.3g} (miss {miss:.0e}) | {ratios} |", flush=True)

"""Whether an economy can make more than it uses up, and if not, which sectors are at fault."""

from collections.abc import Sequence

import numpy as np

from omodels._basics.text import listing, number
from omodels.kernels.margins import Vector

_NEARLY_ONE = 1 - 1e-9


def spectral_radius(coefficients: Vector) -> float:
    return float(np.abs(np.linalg.eigvals(coefficients)).max())


def why_unproductive(coefficients: Vector, sectors: Sequence[str]) -> str:
    """Empty if it is productive. Else it names a group that is not, though it would be without any one member."""
    if spectral_radius(coefficients) < _NEARLY_ONE:
        return ""
    group = list(range(len(sectors)))
    for place in np.argsort(np.abs(coefficients).sum(axis=0), kind="stable").tolist():
        rest = [each for each in group if each != place]
        if rest and spectral_radius(coefficients[np.ix_(rest, rest)]) >= _NEARLY_ONE:
            group = rest
    within = coefficients[np.ix_(group, group)]
    names = listing([f'"{sectors[place]}"' for place in group])
    largest = np.dstack(np.unravel_index(np.argsort(-np.abs(within), axis=None)[:3], within.shape))[0]
    inputs = [f'{number(within[i, j], 3)} of "{sectors[group[i]]}" in "{sectors[group[j]]}"' for i, j in largest]
    advice = "Check those cells of use, and those outputs in supply."
    if (within < 0).any():
        advice = "Negative cells take part. Set negatives to remove, or choose another assumption."
    return (
        "The economy is not productive, so more output cannot meet more final demand.\n"
        f"  To make 1 of their own products, {names} use up {number(spectral_radius(within), 4)} of them.\n"
        f"  The largest inputs for a unit of output are {listing(inputs)}.\n  {advice}"
    )

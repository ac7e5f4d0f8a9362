"""Synthetic supply and use tables of any size."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from omodels.errors import UsageError
from omodels.workbook.writer import Draft, sheet_of

SIZE_HELP = "PRODUCTSxINDUSTRIES, such as 127x67."
_FINAL_USES = ("consumption", "investment", "exports")


def generate(size: Sequence[int], seed: int) -> Draft:
    """Each product has a principal maker and two others. Inputs take under half of any output, so it is productive."""
    if len(size) > 2 or min(size, default=2) < 2:
        raise UsageError(f"The size is {SIZE_HELP} Each is at least 2.")
    rows, columns = (size[0], size[-1]) if size else (12, 8)
    random = np.random.default_rng(seed)
    products, industries = [f"p{n + 1}" for n in range(rows)], [f"i{n + 1}" for n in range(columns)]
    supply = np.zeros((rows, columns))
    for place in range(max(rows, columns)):
        level = 1e4 * random.lognormal(0, 0.5)
        supply[place % rows, random.integers(columns, size=2)] += level * random.uniform(0, 0.05, 2)
        supply[place % rows, place % columns] += level
    supply = supply.round(1)
    made, output = supply.sum(axis=1), supply.sum(axis=0)
    inputs = np.outer(made, output) / made.sum() * random.uniform(0, 1, supply.shape) ** 2
    inputs *= np.minimum(1, 0.48 * made / inputs.sum(axis=1))[:, None]
    inputs = (inputs * np.minimum(1, 0.48 * output / inputs.sum(axis=0))).round(1)
    final = (made - inputs.sum(axis=1))[:, None] * random.dirichlet([6, 2, 2], rows)
    use = np.hstack([inputs, final])
    imported = (use * random.uniform(0, 0.3, (rows, 1)) * (np.arange(columns + 3) < columns + 2)).round(1)
    added = output - inputs.sum(axis=0) - imported[:, :columns].sum(axis=0)
    wages = (added * random.uniform(0.3, 0.7, columns)).round(1)
    header = ["product", *industries, *_FINAL_USES]
    sheets: dict[str, list[list[Any]]] = {
        "supply": sheet_of(["product", *industries], products, supply),
        "use": sheet_of(header, products, use),
        "use_imports": sheet_of(header, products, imported),
        "value_added": sheet_of(["component", *industries], ["wages", "surplus"], np.array([wages, added - wages])),
        "employment": sheet_of(
            ["industry", "employment"], industries, (wages / random.uniform(20, 60, columns)).round()
        ),
        "cost_changes": [["cost", "sector", "dearer imports"], ["imports", None, 0.1]],
    }
    return Draft(f"Synthetic: random supply and use tables, with the seed {seed}.", {}, sheets)

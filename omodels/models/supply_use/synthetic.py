"""Synthetic supply-use instances of any size."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from omodels.errors import UsageError
from omodels.kernels.margins import Vector
from omodels.workbook.writer import Draft, sheet_of

SIZE_HELP = "Give PRODUCTSxUSESxYEARS, such as 42x50x8, with at least 2 products and 2 uses, and at most 500 years."
_BASE_YEAR = 2003
# Each layer's typical size beside the domestic one, and the share of its cells that are not 0.
_LAYERS = {
    "domestic": (1.0, 0.9),
    "imports": (0.25, 0.6),
    "trade_margins": (0.12, 0.6),
    "transport_margins": (0.03, 0.5),
    "net_taxes": (0.06, 0.8),
}


def generate(size: Sequence[int], seed: int) -> Draft:
    """Random layers, and the totals of true tables in which every cell takes a random step each year."""
    if size and (len(size) != 3 or min(size[:2]) < 2 or size[1] > 16_383 or size[2] > 500):
        raise UsageError(SIZE_HELP)
    *shape, years = size or (12, 14, 4)
    random = np.random.default_rng(seed)
    flows = 1000 * random.lognormal(0, 1, shape)
    layers = {
        name: np.ceil(share * flows * random.lognormal(0, 0.5, shape)) * (random.random(shape) < filled)
        for name, (share, filled) in _LAYERS.items()
    }
    layers["net_taxes"] *= np.where(random.random(shape) < 0.03, -1, 1)
    labels = [f"product {n + 1}" for n in range(shape[0])], [f"use {n + 1}" for n in range(shape[1])]
    about = f"Synthetic data of size {shape[0]}x{shape[1]}x{years}, from the seed {seed}."
    settings = {"layers": ", ".join(layers), "base_year": _BASE_YEAR}
    return Draft(
        about, settings, perturbed_series(layers, *labels, range(_BASE_YEAR + 1, _BASE_YEAR + years + 1), seed)
    )


def perturbed_series(
    layers: Mapping[str, Vector], products: Sequence[str], uses: Sequence[str], years: Sequence[int], seed: int
) -> dict[str, list[list[Any]]]:
    """The sheets of the base layers, of each year's totals, and of the last year's true table."""
    random, true = np.random.default_rng([seed, 1]), np.array(list(layers.values()), float)
    rows, columns = [], []
    for _ in years:
        true = np.sign(true) * np.ceil(np.abs(true) * random.lognormal(0.04, 0.1, true.shape))
        rows.append(true.sum(axis=2).ravel())
        columns.append(true.sum(axis=(0, 1)))
    tables = {**layers, f"actual_purchasers_{years[-1]}": true.sum(axis=0)}
    keys = [(layer, product) for layer in layers for product in products]
    return {
        **{name: sheet_of(["product", *uses], products, table) for name, table in tables.items()},
        "column_totals": sheet_of(["use", *years], uses, np.array(columns).T),
        "row_totals": sheet_of(["layer", "product", *years], keys, np.array(rows).T),
    }

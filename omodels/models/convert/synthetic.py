"""Synthetic conversions of any size."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from omodels.errors import UsageError
from omodels.workbook.writer import Draft, sheet_of

SIZE_HELP = "Give OLDxNEW, the number of labels in each classification, such as 24x42. Each is at most 2,000."


def generate(size: Sequence[int], seed: int) -> Draft:
    """A random square table, and the totals that random true shares give it. A fifth of the shares are known."""
    if size and (len(size) != 2 or max(size) > 2000):
        raise UsageError(SIZE_HELP)
    counts, random = size or (8, 11), np.random.default_rng(seed)
    old, new = ([f"{word} {n + 1}" for n in range(count)] for word, count in zip(("old", "new"), counts, strict=True))
    # Each old label reaches the new ones that lie beside it in a common order, and sometimes one more.
    starts, ends = (np.arange(counts[0])[:, None] + step for step in (0, 1))
    places = np.arange(counts[1])
    linked = (places + 1) * counts[0] > starts * counts[1]
    linked &= places * counts[0] < ends * counts[1]
    linked |= random.random(counts) < 0.5 / counts[1]
    shares = linked * random.uniform(0.2, 1, counts)
    shares /= shares.sum(axis=1, keepdims=True)
    table = np.ceil(100 * random.lognormal(0, 1, (counts[0], counts[0])))
    actual = shares.T @ table @ shares
    links: list[list[Any]] = [["old", "new", "share"]]
    links += [[old[i], new[j], shares[i, j] if random.random() < 0.2 else None] for i, j in np.argwhere(linked)]
    sheets = {
        "table": sheet_of(["row", *old], old, table),
        "row_links": links,
        "column_links": links,
        "row_totals": sheet_of(["label", "total"], new, actual.sum(axis=1)),
        "column_totals": sheet_of(["label", "total"], new, actual.sum(axis=0)),
        "actual": sheet_of(["row", *new], new, actual),
    }
    return Draft(f"Synthetic data of size {counts[0]}x{counts[1]}, from the seed {seed}.", {}, sheets)

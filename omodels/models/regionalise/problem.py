"""The data of a regionalisation, as the equations take them."""

from collections.abc import Sequence
from dataclasses import dataclass

from omodels.kernels.margins import Mask, Vector


@dataclass(frozen=True)
class Problem:
    """Cells are by region, product and use. The uses are the sectors, the final uses, exports and, last, imports.

    `known` and `totals` are NaN where nothing is given. `supply` is output less a share of the national discrepancy.
    """

    regions: Sequence[str]
    sectors: Sequence[str]
    uses: Sequence[str]
    national: Vector
    prior: Vector
    known: Vector
    totals: Vector
    supply: Vector
    transportable: Mask

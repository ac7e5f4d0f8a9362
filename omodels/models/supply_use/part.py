"""One solve of a year: a balancing problem, and what its cells stand for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from omodels.blocks.balancing_data import Balancing, Cell


@dataclass(frozen=True)
class Part:
    """`rows` maps each layer and product that the part balances to its row. In stage 1 the rows are the layers.

    `held` gives what known cells take of a layer's use in stage 1.
    """

    year: int
    name: str
    problem: Balancing
    uses: Sequence[str]
    rows: Mapping[tuple[str, str], str] = field(default_factory=dict)
    layers: Sequence[str] = ()
    held: Callable[[Cell], float] | None = None

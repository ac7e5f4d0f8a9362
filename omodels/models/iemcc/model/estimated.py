"""What is estimated, and how."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from omodels.kernels.margins import Vector
from omodels.models.iemcc.model.symbols import Symbol

Kind: TypeAlias = Literal["parameter", "level", "target", "share", "stock", "ratio", "own"]
VALUE_SHARES = tuple(
    Symbol(f"{name}_value_share", f"s_{letter}", "1", f"The share of {what}, at prices of 1", above=0, below=1)
    for name, letter, what in (
        ("gdp", "f", "the domestic product in GDP"),
        ("consumption", "g", "imports in consumption"),
        ("investment", "h", "imports in investment"),
    )
)


@dataclass(frozen=True)
class Estimated:
    """`title` is its name in words, and `symbol` that in its kind's own list.

    `prior` is a mean and an sd, and `logarithm` an origin and a side.
    """

    name: str
    title: str
    kind: Kind
    symbol: str
    meaning: str
    start: float
    bounds: tuple[float | None, float | None]
    prior: tuple[float, float] | None = None
    logarithm: tuple[float, int] | None = None


@dataclass(frozen=True)
class Estimation:
    """`weights` multiply each series' errors, up to the quarter `until`. The rest serves a `stepwise` fit.

    In that, the balanced path moves with the estimates. It meets the `targets`, if there are any, by the values that
    are `calibrated`. A series that is `following` it is a factor times its level, plus an amount. The `opening` stocks
    are on it, each at its ratio.
    """

    quantities: Sequence[Estimated]
    weights: Mapping[str, float]
    until: int
    stepwise: bool = False
    targets: Mapping[str, float] = field(default_factory=dict)
    calibrated: Collection[str] = ()
    following: Mapping[str, tuple[Vector, Vector]] = field(default_factory=dict)
    opening: Mapping[str, float] = field(default_factory=dict)

    def of_kind(self, kind: Kind) -> dict[str, Estimated]:
        return {each.symbol: each for each in self.quantities if each.kind == kind}

    @property
    def built_in(self) -> list[Estimated]:
        """Those that the model has before the user's edits."""
        return [each for each in self.quantities if each.kind != "own"]

    @property
    def moving(self) -> list[str]:
        """The parameters and levels that follow from the estimates."""
        rebuilt = [f"{part}_{symbol[-1]}" for symbol in self.of_kind("share") for part in ("A", "alpha")]
        return [*self.calibrated, *rebuilt]

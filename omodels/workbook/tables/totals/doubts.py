"""What one sheet's sums mean for the other sheets of the instance."""

from dataclasses import dataclass, field

from omodels._basics.text import fold

NOT_TOTALS = "not_totals"


@dataclass(frozen=True)
class Sum:
    """A line that was left out though it is not called a total. `cell` is its label's."""

    label: str
    cell: str
    parts: tuple[str, ...] = ()


@dataclass
class Doubts:
    """All by folded label. A later sheet has `named` some of the `sums`, and `contested` those that are none there.

    The labels in `counted` are flows whatever their numbers and words say.
    """

    counted: frozenset[str] = frozenset()
    sums: dict[str, Sum] = field(default_factory=dict)
    named: set[str] = field(default_factory=set)
    contested: set[str] = field(default_factory=set)

    def counts(self, text: str) -> bool:
        return bool(self.counted) and fold(text) in self.counted

    def add(self, other: "Doubts") -> None:
        self.sums = other.sums | self.sums
        self.named |= other.named
        self.contested |= other.contested

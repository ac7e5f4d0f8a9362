"""The quarters of one solve, and what comes before and after each."""

from dataclasses import dataclass

from omodels.algebra.types import Component, Term


@dataclass(frozen=True)
class Clock:
    """On a `balanced` path there is one quarter, which is its own past and future. Everything is detrended."""

    first: int
    last: int
    balanced: bool = False
    firms_keep_capital: bool = True

    @property
    def closing(self) -> list[int]:
        """The quarter, if any, in which the firms' terminal conditions replace the Owner's choice."""
        return [self.last] if self.firms_keep_capital and not self.balanced else []

    def before(self, t: int) -> int:
        return t if self.balanced else t - 1

    def after(self, t: int) -> int:
        """Shadow prices stay as they are beyond the last quarter."""
        return min(t + 1, self.last)

    def is_end(self, t: int) -> bool:
        return t == self.last and not self.balanced

    def change(self, stock: Component, t: int) -> Term:
        """The growth of a stock of money or currency over a quarter."""
        return stock[t] - stock[self.before(t)] / stock.model().parameters.money_growth

"""The quarters of one solve, and what comes before and after each."""

from dataclasses import dataclass

from omodels.algebra.types import Component, Term, shown_by_name


@dataclass(frozen=True)
class Clock:
    """On a `balanced` path there is one quarter, which is its own past and future. Everything is detrended."""

    first: int
    last: int
    balanced: bool = False
    firms_keep_capital: bool = True
    household_keeps_capital: bool = True

    @property
    def closing(self) -> list[int]:
        """The quarter, if any, in which the firms' terminal conditions replace the Owner's choice."""
        return [self.last] if self.firms_keep_capital and not self.balanced else []

    def before(self, t: int) -> int:
        return t if self.balanced else t - 1

    @shown_by_name
    def after(self, t: int) -> int:
        """The next quarter, or the last one itself, since shadow prices stay as they are beyond it."""
        return min(t + 1, self.last)

    @shown_by_name
    def is_end(self, t: int) -> bool:
        """Whether it is the last quarter of the horizon."""
        return t == self.last and not self.balanced

    def change(self, stock: Component, t: int) -> Term:
        """The growth of a stock of money or currency over a quarter."""
        return stock[t] - stock[self.before(t)] / stock.model().parameters.money_growth

"""An agent's financial assets and debts, for its balance sheet."""

from collections.abc import Callable, Mapping

from pyomo.environ import Expression

from omodels.algebra.types import Model, Term


def declare_holdings(b: Model, held: Mapping[str, Callable[[int], Term]]) -> None:
    """Each item is a function of the quarter. A debt is negative."""
    b.holding = Expression(
        list(held), b.model().quarters, rule=lambda _, item, t: held[item](t), doc="Financial assets [money]."
    )

"""Makes an edit take effect where it gives a limit that the data did not state.

Such a limit has no element in its parameter. It has no row, or a row that follows the period before by a ratio.
"""

from collections.abc import Callable, Container
from typing import Any

from pyomo.environ import Param

from omodels.algebra.pyomo_internals import rule_of
from omodels.algebra.types import Component, Model, Term
from omodels.errors import UsageError

# Each limit, and the equation or expression that uses it.
USED_BY = {
    "old_capacity": "old_capacity_suffices",
    "new_capacity": "new_capacity_suffices",
    "output_floor": "output_reaches_floor",
    "base_investment": "investment_before",
    "regional_trade_balance": "regional_trade_is_balanced",
    "quota": "quota_holds",
}


def stated(limit: Component, *key: Any) -> Term:
    """The limit's element, or 0 if it has none."""
    return limit[key] if key in limit else 0  # noqa: SIM401 (a Param's get would add the element)


def follows(ratio: Component, *key: Any) -> bool:
    return key in ratio and ratio[key].value != 0


def on_reading(name: str) -> Callable[..., Any]:
    """An `initialize` rule, which Pyomo calls for an element that is lacking. What it gives at first is cleared."""

    def explain(m: Model, *key: Any) -> Any:
        ratio = m.component(f"{name}_ratio")
        if ratio is None:
            return 0.0
        if follows(ratio, *key):
            raise UsageError(
                f"{name}[{', '.join(map(str, key))}] has no level before the solve: it is {name}_ratio times the "
                "level of the period before. Use that ratio, or assign a number with =."
            )
        return Param.NoValue

    return explain


def on_new_limit(name: str, given: Container[Any]) -> Callable[..., bool]:
    """A `validate` rule, which Pyomo calls at each assignment. The level replaces the ratio, as in the workbook."""

    def take_effect(m: Model, level: float, *key: Any) -> bool:
        if key not in given and m.component(USED_BY[name]) is not None:
            if key[-1] != _first_year(m) and (ratio := m.component(f"{name}_ratio")) is not None:
                ratio[key] = 0
            _write_row(m, name, key)
        return True

    return take_effect


def on_new_ratio(name: str) -> Callable[..., bool]:
    def take_effect(m: Model, ratio: float, *key: Any) -> bool:
        if ratio and key[-1] == _first_year(m):
            raise UsageError(f"{name}_ratio does nothing in {key[-1]}, whose solve has no earlier period. Set {name}.")
        if ratio and key not in m.component(USED_BY[name]):
            _write_row(m, name, key)
        return True

    return take_effect


def _first_year(m: Model) -> int:
    """While a file runs, `m.years` has the years of all solves, but the component still has those of this one."""
    return int(m.component("years").first())


def _write_row(m: Model, name: str, key: tuple[Any, ...]) -> None:
    rows = m.component(USED_BY[name])
    rows[key] = rule_of(rows)(m, *key)

"""What the checks share: their findings, and a model's rows."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

from pyomo.core import Constraint, Objective
from pyomo.core.expr.visitor import identify_variables

from omodels._basics.text import listing
from omodels.algebra.declarations import derived_in
from omodels.algebra.naming import title
from omodels.algebra.pairs import is_pair, pairs_of
from omodels.algebra.pyomo_internals import sides_of_pair
from omodels.algebra.types import Component, Model, Term


@dataclass(frozen=True)
class Finding:
    """`names` are the components at fault."""

    check: str
    severity: Literal["error", "warning"]
    names: tuple[str, ...]
    message: str


@dataclass(frozen=True)
class System:
    """The model in numbers. `residuals` are 0 where the rows marked `equal` hold, and `jacobian` is theirs."""

    variables: list[Component]
    rows: list[Component]
    equal: Any
    start: Any
    sizes: Any
    residuals: Callable[[Any], Any]
    jacobian: Callable[[Any], Any]


def active_rows(model: Model) -> list[Component]:
    return [*model.component_data_objects((Constraint, Objective), active=True), *pairs_of(model)]


def stated_rows(model: Model) -> list[Component]:
    """With the constraints that someone wrote, in place of what was derived from them."""
    derived = derived_in(model)
    blocks = {id(block) for block, _ in derived}
    rows = [row for row in active_rows(model) if id(row.parent_block()) not in blocks]
    return rows + [row for _, stated in derived for row in stated if row.ctype is Constraint]


def sides_of(row: Component) -> tuple[Term, ...]:
    return sides_of_pair(row) if is_pair(row) else (row.expr,)


def variables_in(row: Component, include_fixed: bool = False) -> list[Component]:
    found = (each for side in sides_of(row) for each in identify_variables(side, include_fixed=include_fixed))
    return list({id(each): each for each in found}.values())


def by_component(elements: Iterable[Component]) -> dict[str, list[Component]]:
    groups = defaultdict(list)
    for element in elements:
        groups[element.parent_component().name].append(element)
    return dict(groups)


def summary(elements: Iterable[Component], most: int = 8) -> str:
    """Such as `flow[W, K, 1998] and 7 more of it, mu`."""
    groups = by_component(elements).values()
    return listing([title(first) + (f" (and {len(rest):,} more)" if rest else "") for first, *rest in groups], most)

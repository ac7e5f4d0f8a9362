"""Solves the model again under three lasting shocks, which show whether its parameters make economic sense."""

from collections.abc import Iterator, Sequence

from pyomo.environ import Objective, Var

from omodels.algebra.pyomo_internals import hidden
from omodels.algebra.types import Component, Model
from omodels.models.iemcc.model.balanced import links_in
from omodels.models.iemcc.results.path import TOLERANCE, checks, path_of
from omodels.models.iemcc.results.responses import Response
from omodels.stages.homotopy import solve_by_homotopy
from omodels.stages.steps import Steps, Stopped

# Each series is multiplied by the first number, and raised by the second.
_SHOCKS = {
    "export prices up 10%": ("world_export_price", 1.1, 0.0),
    "the dollar up 10%": ("exchange_rate", 1.1, 0.0),
    "the tax on GDP up 2 points": ("gdp_tax", 1.0, 0.02),
}


def responses(m: Model, steps: Steps, limits: Sequence[Component]) -> Iterator[Response]:
    """Each begins in the first quarter. The model is left as it was, and a failure is only a warning."""
    levels = [(each, each.value) for each in m.component_data_objects(Var)]
    for name, (series, factor, rise) in _SHOCKS.items():
        moved = [each for t, each in m.given.component(series).items() if t > m.dates.first()]
        easy, places = [(each, each.value) for each in moved], set(map(id, moved))
        links = [each for each in links_in(m) if id(each.variable) in places and not each.variable.fixed]
        rows: list[Component] = [
            *limits,
            *m.component_data_objects(Objective, active=True),
            *(each.row for each in links),
        ]
        aside = Steps(steps.request, built_in=True)
        aside.edited = steps.edited
        try:
            for link in links:
                link.variable.fix()
            for each, level in easy:
                each.value = level * factor + rise
            with steps.timed("solve", f"Solving with {name}"), hidden(row for row in rows if row.active):
                solve_by_homotopy(aside, m, easy)
            path = path_of(m)
            held = all(each.misses.max() <= TOLERANCE for each in checks(path) if not each.excused_by)
            yield Response(name, path.series, held)
        except Stopped:
            why = "the time ran out" if steps.request.deadline.passed else "no path was found"
            steps.warnings.append(f"There is no response to {name}, since {why}.")
        finally:
            for link in links:
                link.variable.unfix()
            for each, level in easy:
                each.value = level
            for each, level in levels:
                each.set_value(level, skip_validation=True)

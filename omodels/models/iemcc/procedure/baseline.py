"""What edits do to the balanced path: those that it lacks, and those that leave none."""

from collections.abc import Sequence

from pyomo.environ import Constraint, Objective, Var, value

from omodels.algebra.changes import Change
from omodels.algebra.pairs import pairs_of
from omodels.algebra.pyomo_internals import hidden
from omodels.algebra.types import Component, Model
from omodels.models.iemcc.data import Data
from omodels.models.iemcc.data.balanced_path import NoBalancedPath, check_signs
from omodels.models.iemcc.model import UNKNOWNS
from omodels.models.iemcc.model.edited.sorting import agent_of
from omodels.models.iemcc.model.symbols import PARAMETERS
from omodels.stages.homotopy import solve_by_homotopy
from omodels.stages.steps import Steps, Stopped

_OF_THE_FIT = ("observed", "error_weight", "fit_error", "weighted_error", "near_miss", "near_loss", "near_nothing")


def edits_off_the_baseline(m: Model, changes: Sequence[Change]) -> list[str]:
    """The edited components that the balanced path does not have. A series or an opening stock is a shock."""
    apart = ("given", "checks", "balanced", *(["parameters"] if hasattr(m, "balanced") else []))

    def counts(change: Change) -> bool:
        each, component = change.element, change.element.parent_component()
        if component is None or agent_of(each) in apart or component.name in _OF_THE_FIT:
            return False
        if each.ctype is Var:
            return each.index() != m.dates.first() and bool(agent_of(each))
        return bool(agent_of(each)) or each.ctype is not Objective

    return [change.element.parent_component().name for change in changes if counts(change)]


def check_calibration(data: Data, m: Model, steps: Steps, easy: Sequence[tuple[Component, float]]) -> None:
    """Solves an edited fit's balanced path alone, since with all the quarters it takes minutes to find none."""
    if not hasattr(m, "balanced") or not any(
        each.element.parent_component() is None or agent_of(each.element) in ("balanced", "parameters")
        for each in steps.changes
    ):
        return
    b, levels = m.balanced, [(each, each.value) for each in m.component_data_objects(Var)]
    rows = [*m.component_data_objects((Constraint, Objective), active=True), *pairs_of(m)]
    links = "balanced.series_follows", "balanced.stock_opens"
    others = [row for row in rows if agent_of(row) != "balanced" or row.parent_component().name in links]
    aside = Steps(steps.request)
    try:
        with steps.timed("solve", "Solving the balanced path"), hidden(others):
            solve_by_homotopy(aside, m, easy, data.sources)
        if data.calibrated:
            path = {each.symbol: value(m.parameters.component(each.name)) for each in PARAMETERS}
            check_signs(path | {symbol: b.component(symbol).value for symbol in UNKNOWNS})
    except Stopped:
        solution = aside.stages[-1].solution
        why = solution.explanation.text if solution.explanation else ""
        steps.stop(solution.status, f"With your edits no balanced path was found, so the fit has no start.\n{why}")
    except NoBalancedPath as error:
        steps.stop("failed", f"With your edits the fit has no start, since {error}")
    finally:
        for each, level in levels:
            each.set_value(level, skip_validation=True)

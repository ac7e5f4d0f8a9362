"""Says what a solved system leaves undetermined, and what is missing."""

from collections.abc import Sequence

import numpy as np
from pyomo.core import Objective, Var

from omodels._basics.text import counted
from omodels._basics.timing import spent_on
from omodels.algebra.checks.common import summary
from omodels.algebra.editor import Edited
from omodels.algebra.types import Component
from omodels.proofs.explanation import Explanation
from omodels.solvers.freedom import open_columns
from omodels.solvers.solution import Solution


@spent_on("certify")
def judge_determinacy(solution: Solution, edited: Edited, is_simulation: bool) -> None:
    """A simulation with many answers has none. Any other system stays solved, with a warning."""
    if solution.status != "solved" or solution.point is None or solution.model is None:
        return
    translation = solution.point.translation
    free = [translation.variables[column] for column in open_columns(translation.problem, solution.point.x)]
    dropped = [each.element for each in edited.changes if each.kind == "dropped"]
    if not is_simulation or any(each.ctype is Objective for each in dropped):
        if free:
            solution.warnings.append(f"This point is one of many, since the equations leave open {summary(free, 5)}.")
        return
    added = set(map(id, edited.added))
    used = set(map(id, translation.variables))
    idle = [
        v
        for v in solution.model.component_data_objects(Var)
        if not (v.fixed or id(v) in used or id(v.parent_component()) in added)
    ]
    if free or idle:
        problem = translation.problem
        equations = np.count_nonzero(problem.row_lower == problem.row_upper) + np.count_nonzero(
            (problem.row_lower < problem.row_upper)[problem.pairs.rows]
        )
        lacking = np.count_nonzero(problem.lower < problem.upper) + len(idle) - equations
        # The likeliest culprits come first: the user's own variables, and those that a dropped equation decided.
        suspects = added | {id(_decided_by(each)) for each in dropped}
        free = sorted([*idle, *free], key=lambda each: id(each.parent_component()) not in suspects)
        solution.status, solution.point, solution.warnings = "failed", None, []
        solution.explanation = Explanation(_worded(free, int(lacking), dropped))


def _decided_by(row: Component) -> Component | None:
    left = next(iter(getattr(getattr(row, "expr", None), "args", ())), None)
    return left.parent_component() if left is not None and hasattr(left, "parent_component") else None


def _worded(free: Sequence[Component], lacking: int, dropped: Sequence[Component]) -> str:
    lines = [
        f"Undetermined: the equations leave {counted(len(free), 'variable')} free, so many answers fit them.",
        f"  {summary(free, 6)}",
    ]
    if lacking > 0:
        lines.append(f"  The edits leave {counted(lacking, 'equation')} too few.")
    else:
        lines.append("  The equations are enough in number, but some only repeat the others.")
    if dropped:
        lines[-1] += f" Dropped: {summary(dropped)}."
    return "\n".join([*lines, "  Add an equation for each variable that is free, or fix its value."])

"""The answer of a model that gives none of its own: from the objective, the variables and what binds."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyomo.core import maximize

from omodels._basics.text import counted
from omodels.algebra.naming import labels, meaning
from omodels.algebra.types import Component
from omodels.problem.point import Point
from omodels.problem.problem import Vector
from omodels.problem.yardsticks import TOLERANCE
from omodels.report.content import Findings
from omodels.report.wording import amount, capital, leaders, series, some_of
from omodels.solvers.solution import Solution
from omodels.stages.steps import Stage

_MOST_VALUES, _LARGEST_VALUES = 6, 3
_TRACE = 1e-8


def general_answer(stages: Sequence[Stage], findings: Findings, from_a_file: bool = False) -> list[str]:
    """`stages` are certified. A problem `from_a_file` has the names of its rows and columns as labels."""
    last = stages[-1]
    lead = []
    if len(stages) > 1:
        which = f', "{last.name}"' if last.name else ""
        lead = [f"The run has {len(stages):,} stages, each with a certified answer. This is about the last{which}."]
    if (point := last.solution.point) is None:
        level = last.solution.objective
        size = f"{counted(last.solution.variables, 'variable')} meet their conditions"
        return [
            *lead,
            f"The {size}.",
            "There is no objective." if level is None else f"The objective is {amount(level)}.",
        ]
    said = _General(last.solution, point, findings, from_a_file)
    sentences = [*lead, said.outcome(), said.values(), said.binding(), said.worth(), said.bounds()]
    return list(filter(None, sentences))[:5]


@dataclass(frozen=True)
class _General:
    solution: Solution
    point: Point
    findings: Findings
    from_a_file: bool

    def outcome(self) -> str:
        solution, objective = self.solution, self.point.translation.objective
        if objective is None or solution.objective is None:
            count = solution.constraints
            met = some_of(count, count, "condition") if count else "the bounds"
            return f"There is no objective, and the answer meets {met}."
        about, level = "the objective", amount(solution.objective)
        if objective.name.casefold() not in ("obj", "objective", "o"):
            about += f' "{objective.name}"'
        if not self.from_a_file and (text := meaning(objective).rstrip(".")):
            about += f" ({text[0].lower() + text[1:] if text[1:2].islower() else text})"
        best, better = ("greatest", "greater") if objective.sense == maximize else ("least", "lower")
        if solution.status == "locally_optimal":
            return f"{capital(about)} comes to {level}: no point nearby has a {better} one, but one further off may."
        if solution.bound is not None and (bound := amount(solution.bound)) != level:
            return f"{capital(about)} comes to {level}, and by the solver's bound none is {better} than {bound}."
        return f"The {best} possible value of {about} is {level}."

    def values(self) -> str:
        own, levels = self._own, self._levels
        if len(own) <= _MOST_VALUES:
            return f"The answer has {series(map(self._valued, own), _MOST_VALUES)}." if own else ""
        if not (used := [column for column in own if levels[column]]):
            return f"All {len(own):,} variables are 0."
        if len(used) <= _MOST_VALUES:
            rest = len(own) - len(used)
            others = "the other variable is 0" if rest == 1 else f"the other {rest:,} variables are 0"
            return f"The answer has {series(map(self._valued, used), _MOST_VALUES)}, and {others}."
        # Rounded, so that equal ones keep the model's order on every solver.
        digits, powers = np.frexp(np.abs(levels[used]))
        order = np.argsort(-np.ldexp(digits.round(6), powers), kind="stable")[:_LARGEST_VALUES]
        largest = series(self._valued(used[place]) for place in order)
        rest = len(own) - _LARGEST_VALUES
        return f"The answer has {largest}, and none of the other {rest:,} variables is larger in size."

    def binding(self) -> str:
        if not (total := int(self._limits.sum())):
            return ""
        if not (rows := np.flatnonzero(self._limits & self.point.binding).tolist()):
            return f"There is room to spare in {some_of(total, total, 'inequality', 'inequalities')}."
        shown = [self._titled(self.point.translation.constraints[row]) for row in rows[:4]]
        count = some_of(len(rows), total, "inequality", "inequalities")
        return f"{capital(count)} {'binds' if len(rows) == 1 else 'bind'}: {series(shown + [''] * (len(rows) - 4))}."

    def worth(self) -> str:
        """In a convex problem any valid dual bounds the gain, also where other duals are valid too."""
        sizes = np.abs(self.point.duals) * self._limits
        if self.solution.status != "optimal" or self.point.translation.objective is None or not sizes.any():
            return ""
        name, most = self._titled(self.point.translation.constraints[leaders(sizes)[0]]), amount(float(sizes.max()))
        return f"A unit more room in {name} would improve the objective by at most {most}."

    def bounds(self) -> str:
        """A bound of 0 is seldom a limit that anyone chose, and nor is the 1 of a yes or no."""
        problem, levels = self.point.translation.problem, self._levels
        sides = np.array([problem.lower, problem.upper])
        reached = (np.isfinite(sides) & (sides != 0) & (np.abs(levels - sides) <= TOLERANCE * np.abs(sides))).any(
            axis=0
        )
        reached &= problem.lower < problem.upper
        whole = problem.integers
        reached[whole] &= (problem.lower[whole] != 0) | (problem.upper[whole] != 1)
        if not (columns := [column for column in self._own if reached[column]]):
            return ""
        names = [*map(self._valued, columns[:4]), *[""] * (len(columns) - 4)]
        return f"{series(names)} {'lies at its bound' if len(columns) == 1 else 'lie at their bounds'}."

    @cached_property
    def _limits(self) -> Vector:
        problem = self.point.translation.problem
        limits = self.point.translation.own_rows & (problem.row_lower < problem.row_upper)
        limits[problem.pairs.rows] = False
        return np.asarray(limits)

    @cached_property
    def _own(self) -> list[int]:
        """The columns, without those that restate abs, min or max."""
        translation = self.point.translation
        return [
            n
            for n, each in enumerate(translation.variables)
            if not translation.kinks or each.model() is translation.model
        ]

    @cached_property
    def _levels(self) -> Vector:
        """An interior-point solver leaves a trace where a variable is 0."""
        x = self.point.x
        return np.where(np.abs(x) < min(_TRACE * np.abs(x).max(initial=0.0), TOLERANCE), 0.0, x)

    def _valued(self, column: int) -> str:
        return f"{self._titled(self.point.translation.variables[column])} = {amount(float(self._levels[column]))}"

    def _titled(self, element: Component) -> str:
        name, own = element.parent_component().name, labels(element)
        if self.from_a_file and name in ("x", "row") and len(own) == 1:
            return str(own[0])
        return f"{name}[{', '.join(map(self.findings.name, own))}]" if own else str(name)

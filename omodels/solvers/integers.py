"""Works for the status of a problem with integer variables.

A solver's point is rounded, and solved again with its integers fixed. That much is certified. That no other integers
do better rests on the solver's bound.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from omodels._basics.text import number
from omodels.problem.answer import Answer
from omodels.problem.big_m import tightened, too_large, without_rows
from omodels.problem.deadline import Deadline
from omodels.problem.problem import Indices, Problem, Vector, largest_in_rows
from omodels.problem.scaling import Scaling, as_written, scale
from omodels.problem.translation import Translation
from omodels.problem.yardsticks import TOLERANCE
from omodels.proofs.certificate import certify
from omodels.proofs.explanation import Explanation, Sources, explain_whole_conflict
from omodels.proofs.optimality import objective_magnitude
from omodels.proofs.whole_numbers import find_whole_conflict, split, whole_bounds
from omodels.solvers.attempts import Trials
from omodels.solvers.auxiliary import AuxiliaryLp
from omodels.solvers.catalogue import AUTO
from omodels.solvers.plans import solvers_for
from omodels.solvers.request import Request
from omodels.solvers.search import Search
from omodels.solvers.solution import CERTIFIED, Attempt, Candidate, Outcome, Status

_MOST_CASES = 1000
# Past the time limit, to certify the point that the solver had by then.
_GRACE_SECONDS = 2.0


class IntegerSearch:
    def __init__(self, translation: Translation, request: Request, sources: Sources) -> None:
        self._problem = whole_bounds(translation.problem)
        self._translation, self._request = replace(translation, problem=self._problem), request
        self._sources = sources
        self._attempts: list[Attempt] = []
        self._best: Candidate | None = None
        self._unbounded: Outcome | None = None

    def run(self) -> Outcome:
        problem, bound, proofs_tried = self._problem, -math.inf, False
        if len(empty := np.flatnonzero(problem.lower > problem.upper)):
            return self._ended(
                "infeasible", explain_whole_conflict([self._translation.variables[empty[0]]], self._sources)
            )
        for runs in solvers_for(self._translation, scale(problem), self._request):
            if not self._attempts and (outcome := self._by_the_relaxation()):
                return outcome
            for scaled in (scale, as_written):
                settled, bound = self._explore(runs, scaled)
                if self._unbounded is not None:
                    return self._ended("unbounded", self._unbounded.explanation)
                if settled:
                    return self._answer(bound)
                if self._request.deadline.passed or self._attempts[-1].claim == "limit":
                    return self._unfinished("limit", bound)
                if not proofs_tried and (proof := self._proof()):
                    return proof
                proofs_tried = True
        return self._unfinished("failed", -math.inf)

    def _by_the_relaxation(self) -> Outcome | None:
        """Integer solvers bound a curved objective slowly, and a convex one's optimum may be whole already."""
        if self._problem.kind == "MILP" or not self._problem.convex or self._request.solver != AUTO:
            return None
        if (relaxed := self._continuous(self._problem.relaxed())).reached is None:
            return None
        bound, self._best = self._value(relaxed.reached.x), self._with_integers_fixed(relaxed.reached.x.copy(), True)
        if self._best is None or self._gap(bound) > TOLERANCE:
            return None
        self._attempts.append(replace(relaxed.attempts[-1], certificate=self._best.certificate))
        return self._answer(bound)

    def _explore(self, runs: Trials, scaled: Callable[[Problem], Scaling]) -> tuple[bool, float]:
        """Whether the solver's word stood, and its bound.

        A row with a big M that cannot be cut is withheld from the solver. Where the answer then breaks it, or rests
        on a switch that is not quite whole, the cases on either side of that switch are solved apart.
        """
        cases, bounds, seconds, stood = [(self._problem, -math.inf)], [], 0.0, False
        if len(too_large(whole := self._tightened(self._problem))[0]):
            # Only for a first point, whose objective may then cut the big Ms.
            answer, seconds = replace(runs, scaling=(scaling := scaled(whole))).ask()
            self._stands(answer, scaling)
        for _ in range(_MOST_CASES):
            case, known = cases.pop()
            rows, switches = too_large(tight := self._tightened(case))
            scaling = scaled(without_rows(tight, rows))
            answer, taken = replace(runs, scaling=scaling).ask()
            seconds += taken
            if answer.bound is not None and answer.claim in ("optimal", "limit"):
                known = max(known, answer.bound * scaling.objective_size)
            stood = self._stands(answer, scaling) or (answer.claim == "infeasible" and self._is_empty(runs, scaling))
            x = None if answer.x is None or answer.claim != "optimal" else scaling.point(answer.x)
            if not stood and answer.claim != "limit" and (parts := _parts(case, x, rows, switches)):
                cases += [(part, known) for part in parts]
                continue
            bounds += [] if answer.claim == "infeasible" else [known]
            if not stood or not cases or self._request.deadline.passed:
                break
        bound = min([*bounds, *(known for _, known in cases)], default=math.inf)
        # A certified point that beats the bound refutes it.
        settled = stood and not cases and self._best is not None and not self._gap(bound) < -TOLERANCE
        if settled and (len(bounds) > 1 or answer.claim != "optimal"):
            answer = replace(answer, claim="optimal", message="Optimal in each case")
        elif not settled and answer.claim == "optimal":
            answer = replace(answer, claim="failed", message="Its answer does not hold with the integers rounded")
        self._attempts.append(runs.trial(answer, seconds, self._best if settled else None).attempt)
        return settled, bound

    def _tightened(self, case: Problem) -> Problem:
        if self._best is None or not case.has_objective:
            return tightened(case, math.inf)
        return tightened(case, self._value(self._best.x) + 1e-3 * objective_magnitude(self._problem, self._best.x))

    def _is_empty(self, runs: Trials, scaling: Scaling) -> bool:
        """Solvers say "infeasible or unbounded". With no objective, only the first is left."""
        plain = replace(scaling, problem=scaling.problem.without_objective())
        return not self._problem.has_objective or replace(runs, scaling=plain).ask()[0].claim == "infeasible"

    def _stands(self, answer: Answer, scaling: Scaling) -> bool:
        """Whether a certified point is as good as the solver's optimum. Keeps its point if that is the best yet."""
        if answer.x is None or not np.isfinite(answer.x).all() or answer.claim not in ("optimal", "limit"):
            return False
        found = self._with_integers_fixed(scaling.point(answer.x), answer.claim == "optimal")
        if found is not None and (self._best is None or self._value(found.x) < self._value(self._best.x)):
            self._best = found
        level = self._value(scaling.point(answer.x))
        return answer.claim == "optimal" and self._best is not None and self._gap(level) <= TOLERANCE

    def _with_integers_fixed(self, x: Vector, to_optimum: bool) -> Candidate | None:
        problem, whole = self._problem.relaxed(), self._problem.integers
        x[whole] = x[whole].round() + 0.0
        x, lower, upper = np.clip(x, problem.lower, problem.upper), problem.lower.copy(), problem.upper.copy()
        lower[whole] = upper[whole] = x[whole]
        fixed, nothing = replace(problem, start=x).within(lower, upper), np.zeros(problem.shape[0])
        if not to_optimum or (lower == upper).all():
            certificate = certify(fixed, x, nothing if to_optimum and problem.has_objective else None)
            if certificate.holds or (lower == upper).all():
                return Candidate(x, nothing, certificate) if certificate.holds else None
        outcome = self._continuous(fixed)
        if outcome.status == "unbounded":
            self._unbounded = outcome
        return outcome.reached

    def _continuous(self, problem: Problem) -> Outcome:
        """This is our own question, so any solver may answer it."""
        left = self._request.deadline.remaining
        deadline = Deadline.after(None if left is None else max(left, _GRACE_SECONDS))
        request = Request(self._request.catalogue, AUTO, deadline=deadline)
        return Search(replace(self._translation, problem=problem), request, self._sources).run()

    def _proof(self) -> Outcome | None:
        problem, relaxed = self._problem, self._continuous(self._problem.relaxed())
        if relaxed.status == "infeasible":
            return self._ended("infeasible", relaxed.explanation)
        # With rational data, a ray of the relaxation is one of the integer problem too, once that has a point.
        if relaxed.status == "unbounded" and (self._best is not None or self._has_a_point()):
            return self._ended("unbounded", relaxed.explanation)
        if (
            self._best is not None
            or (rows := find_whole_conflict(scale(problem).problem, AuxiliaryLp(self._request.deadline))) is None
        ):
            return None
        return self._ended(
            "infeasible", explain_whole_conflict([self._translation.constraints[row] for row in rows], self._sources)
        )

    def _has_a_point(self) -> bool:
        translation = replace(self._translation, problem=self._problem.without_objective(), objective=None)
        return IntegerSearch(translation, self._request, self._sources).run().status in CERTIFIED

    def _value(self, x: Vector) -> float:
        return self._problem.functions.objective(x)

    def _gap(self, level: float) -> float:
        """By what share the best point is worse than this level."""
        assert self._best is not None
        difference, magnitude = self._value(self._best.x) - level, objective_magnitude(self._problem, self._best.x)
        if abs(difference) <= 1e-14 * abs(level) < math.inf:
            return 0.0
        return difference / magnitude if magnitude else math.copysign(math.inf, difference)

    def _answer(self, bound: float) -> Outcome:
        if not self._problem.has_objective:
            return Outcome("solved", self._attempts, self._best)
        solver = self._attempts[-1].solver
        if bound == -math.inf:
            warning = f"{solver} gave no bound, so it is only its word that no other integers do better."
            return Outcome("integer_optimal", self._attempts, self._best, [warning])
        gap = max(self._gap(bound), 0.0)
        warnings = [f"{solver} stopped at a gap of {gap:.2%}, so a point that much better may exist."] * (
            gap > TOLERANCE
        )
        return Outcome("integer_optimal", self._attempts, self._best, warnings, None, bound, gap)

    def _unfinished(self, status: Status, bound: float) -> Outcome:
        lines = ["No certified answer" + (" within the limit." if status == "limit" else ".")]
        lines += dict.fromkeys(f"  {attempt.shortcoming()}." for attempt in self._attempts)
        sign, bounded, gap = self._translation.sign, math.isfinite(bound), None
        if self._best is not None:
            level = number(sign * self._value(self._best.x))
            lines.append(
                f"  The best point found is feasible and whole, with the objective {level}. It is kept in partial/."
            )
            gap = max(self._gap(bound), 0.0) if bounded else None
        elif self._attempts[-1].claim == "infeasible":
            lines.append("  The solver finds no whole values that fit. That is likely so, but it could not be proved.")
        if bounded:
            lines.append(f"  By the solver's bound, no point is better than {number(sign * bound)}.")
        explanation = Explanation("\n".join(lines))
        return Outcome(status, self._attempts, self._best, [], explanation, bound if bounded else None, gap)

    def _ended(self, status: Status, explanation: Explanation | None) -> Outcome:
        return Outcome(status, self._attempts, explanation=explanation)


def _parts(case: Problem, x: Vector | None, withheld: Indices, switches: Indices) -> tuple[Problem, ...]:
    """The cases on either side of the integer that is most in doubt, if any is."""
    if x is None:
        return split(case, switches[0], case.lower[switches[0]]) if len(switches) else ()
    x, whole = np.clip(x, case.lower, case.upper), case.integers
    levels = case.functions.rows(x)
    misses = np.maximum(case.row_lower - levels, levels - case.row_upper)[withheld]
    if (misses > 0).any():
        column = switches[(misses / np.abs(case.jacobian(x)[withheld, switches])).argmax()]
        return split(case, column, case.lower[column])
    effects = np.abs(x - x.round())[whole] * (1 + largest_in_rows(case.jacobian(x).T, np.ones(case.shape[0]))[whole])
    return split(case, whole[effects.argmax()], x[whole[effects.argmax()]]) if effects.any() else ()

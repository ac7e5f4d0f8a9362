"""Works for the status of a problem without integers: a certified answer, or a proof that there is none."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from omodels._basics.timing import spent_on
from omodels.problem.problem import Matrices, Problem, linear_problem
from omodels.problem.scaling import Scaling, as_written, scale, scale_around
from omodels.problem.translation import Translation
from omodels.problem.yardsticks import NOISE, typical_terms
from omodels.proofs import explanation as words
from omodels.proofs.explanation import Explanation, Sources
from omodels.proofs.infeasibility import Conflict, find_conflict
from omodels.proofs.unboundedness import falling_ray, find_ray
from omodels.solvers.attempts import Trial, Trials, judged
from omodels.solvers.auxiliary import AuxiliaryLp
from omodels.solvers.catalogue import AUTO
from omodels.solvers.giving_up import give_up
from omodels.solvers.plans import IN_OWN_UNITS, Plan, first_plans, further_plans, nearest, solvers_for
from omodels.solvers.request import Request
from omodels.solvers.saddles import leave_saddle
from omodels.solvers.solution import Outcome, Status

# In rows and columns: from where the search for a conflict takes longer than a solve.
_DEAR_PROOF = 5000
_NEAR_MISS = 1e-2


class Search:
    def __init__(self, translation: Translation, request: Request, sources: Sources = words.no_sources) -> None:
        self._translation, self._request, self._sources = translation, request, sources
        self._problem, self._scaling = translation.problem, scale(translation.problem)
        self._lp = AuxiliaryLp(request.deadline)
        self._trials: list[Trial] = []
        # Each solver's last try before any further work.
        self._firsts: dict[str, Trial] = {}
        self._proof: tuple[Status, Explanation] | None = None

    def run(self) -> Outcome:
        request, problem = self._request, self._problem
        for plan in self._plans():
            trial = self._tried(plan)
            self._trials.append(trial)
            if trial.attempt.certified:
                status: Status = "optimal" if problem.convex else "locally_optimal"
                return self._outcome(status if problem.has_objective else "solved", trial, self._warnings(plan))
            if not plan.how:
                self._firsts[trial.attempt.solver] = trial
            if request.deadline.passed or request.tentative:
                break
        status, explanation = self._proof or give_up(
            list(self._firsts.values()), self._trials, self._translation, self._sources, request.deadline.passed
        )
        return replace(self._outcome(status, self._trials[-1], []), reached=None, explanation=explanation)

    def _plans(self) -> Iterator[Plan]:
        """Ends as soon as there is a proof that no plan can succeed."""
        solvers: list[Trials] = []
        unfinished: list[Trials] = []
        sought = False
        # Those that ran out of patience come back without it, once the others have failed.
        for runs in chain(solvers_for(self._translation, self._scaling, self._request), unfinished):
            before, whole = len(self._trials), replace(runs, patience=None)
            for plan in first_plans(runs, self._trials):
                yield plan
                if self._sizes_are_in_doubt():
                    yield Plan(replace(runs, scaling=as_written(self._problem)), IN_OWN_UNITS)
                if not sought and not self._proof_can_wait():
                    sought = True
                    if self._proved(self._scaling):
                        return
            if any(map(runs.cut_short, self._trials[before:])):
                unfinished.append(whole)
            # A solver that has met a limit of the user's would meet it again.
            elif self._trials[-1].attempt.claim != "limit" or not (self._request.options or self._problem.convex):
                solvers.append(whole)
        scalings = chain(() if sought else [self._scaling], self._other_scalings())
        if not any(map(self._proved, scalings)) and solvers:
            yield from further_plans(solvers, self._trials, self._request)

    def _proof_can_wait(self) -> bool:
        """After a near miss on a large problem, the next solver is likelier to end the search, and costs far less."""
        return self._first_miss() < _NEAR_MISS and sum(self._problem.shape) > _DEAR_PROOF

    def _sizes_are_in_doubt(self) -> bool:
        """Sizes that were fitted can be far from a QP's answer, and every other solver would then suffer too."""
        fitted = self._problem.kind == "QP" and not self._problem.declared
        return fitted and self._request.solver == AUTO and _NEAR_MISS <= self._first_miss() < np.inf

    def _first_miss(self) -> float:
        """The certificate's residual while there is only one try, unless its solver denies that there is an answer."""
        first = self._trials[0]
        if len(self._trials) > 1 or first.reached is None or first.attempt.claim not in ("optimal", "failed"):
            return np.inf
        return first.reached.certificate.worst

    def _tried(self, plan: Plan) -> Trial:
        runs = plan.runs
        trial = runs.run(plan.start)
        if self._request.start == "warm" and not trial.attempt.certified and not plan.how:
            trial = kept if (kept := runs.start_itself()).attempt.certified else trial
        if trial.attempt.certified and not self._problem.convex and self._problem.has_objective:
            trial = leave_saddle(runs, trial)
        return trial

    def _outcome(self, status: Status, decisive: Trial, warnings: list[str]) -> Outcome:
        return Outcome(status, [trial.attempt for trial in self._trials], decisive.reached, warnings)

    def _warnings(self, plan: Plan) -> list[str]:
        solver, auto = plan.runs.backend.name, self._request.solver == AUTO
        failed = [trial.attempt for name, trial in self._firsts.items() if plan.how or name != solver]
        sequel = "so auto moved on" if auto else f"so it ran again {plan.how}"
        closing = [f"Then {solver} ran again {plan.how}, and that answer is certified."] if plan.how and auto else []
        return [*(f"{attempt.shortcoming()}, {sequel}." for attempt in failed), *closing]

    def _other_scalings(self) -> Iterator[Scaling]:
        """A proof holds in any units, but the LP that finds it can miss it in some."""
        if (near := self._scaling.without_far_limits()) is not self._scaling:
            yield near
        if (best := nearest(self._trials)) is not None:
            yield scale_around(self._problem, best.x, self._scaling.objective_size)
        yield as_written(self._problem)

    @spent_on("certify")
    def _proved(self, scaling: Scaling) -> bool:
        reached = [trial.reached for trial in self._trials if trial.reached is not None]
        if self._request.deadline.passed:
            return False
        believed = any(t.attempt.claim == "optimal" and t.reached and t.reached.feasible for t in self._trials)
        if not believed and (conflict := find_conflict(scaling.problem, self._lp)) and self._is_real(conflict, scaling):
            self._proof = "infeasible", words.explain_conflict(conflict, self._translation, scaling, self._sources)
            return True
        # A ray must respect the far limits too.
        whole = scaling.problem if scaling.sizes is not self._scaling.sizes else self._scaling.problem
        rays = [find_ray(whole, self._lp), *(falling_ray(whole, each.x / scaling.sizes) for each in reached)]
        ray = next((each for each in rays if each is not None), None)
        if ray is not None and (any(each.feasible for each in reached) or self._is_feasible()):
            self._proof = "unbounded", words.explain_ray(ray, self._translation)
        return self._proof is not None

    def _is_real(self, conflict: Conflict, scaling: Scaling) -> bool:
        """A side that is itself a rounding error, beside the terms of its row, makes no conflict."""
        terms = (typical_terms(self._problem)[0] / scaling.row_sizes)[conflict.rows] * np.abs(conflict.weights)
        return bool(conflict.miss > 0.01 * NOISE * terms.min())

    def _is_feasible(self) -> bool:
        """Whether any point can be certified. This is our own question, so any solver may answer it."""
        problem = self._problem.without_objective()
        if isinstance(problem.functions, Matrices):
            problem, scaling = replace(problem, kind="LP", convex=True), self._scaling.without_far_limits()
            scaling = replace(scaling, problem=_without_cost(scaling.problem))
            found = judged(problem, scaling, self._lp.solve(scaling.problem), self._request.deadline)
            if found is not None and found.feasible:
                return True
        request = replace(self._request, solver=AUTO, options={}, verbose=False)
        return Search(replace(self._translation, problem=problem, objective=None), request).run().status == "solved"


def _without_cost(problem: Problem) -> Problem:
    bounds, sides = (problem.lower, problem.upper), (problem.row_lower, problem.row_upper)
    return replace(
        linear_problem(problem.matrices.matrix, np.zeros(problem.shape[1]), bounds, sides), has_objective=False
    )

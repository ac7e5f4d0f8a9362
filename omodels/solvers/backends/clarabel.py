"""Clarabel, which takes rows as A x + s = b with s zero or non-negative."""

import os
from typing import Any

import numpy as np
from scipy import sparse

from omodels.problem.answer import Answer, Claim
from omodels.problem.problem import Problem
from omodels.solvers.backends.base import Backend, Job, Options
from omodels.solvers.backends.fill import fill_of
from omodels.solvers.backends.interrupts import heeding_ctrl_c

_CLAIMS: dict[str, Claim] = {
    "Solved": "optimal",
    "AlmostSolved": "optimal",
    "PrimalInfeasible": "infeasible",
    "AlmostPrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
    "AlmostDualInfeasible": "unbounded",
    "MaxIterations": "limit",
    "MaxTime": "limit",
}
# From this many entries in the factor, faer is quicker than qdldl. Clarabel's own rule takes it far too soon.
_FAER_FILL = 800_000


class Clarabel(Backend):
    classes = ("LP", "QP")
    module = distribution = "clarabel"
    iteration_option = "max_iter"

    def checked(self, options: Options) -> Options:
        import clarabel

        defaults = clarabel.DefaultSettings()
        kinds = {name: type(getattr(defaults, name)) for name in dir(defaults) if not name.startswith("_")}
        kinds = {name: kind for name, kind in kinds.items() if kind in (bool, int, float, str)}
        checked = {}
        for option, value in options.items():
            if option not in kinds:
                raise self.unknown_option(option, kinds)
            checked[option] = self.converted(option, value, kinds[option])
            try:
                one = sparse.csc_array(np.ones((1, 1)))
                settings = _settings({option: checked[option]})
                clarabel.DefaultSolver(one, np.ones(1), one, np.ones(1), [clarabel.ZeroConeT(1)], settings)
            except Exception as error:  # The binding raises plain Exception.
                raise self.bad_value(option, value, f"Clarabel says: {error}.") from None
        return checked

    def solve(self, job: Job) -> Answer:
        import clarabel

        problem, form = job.problem, job.problem.matrices
        rows, columns = problem.shape
        matrix = sparse.vstack([form.matrix, sparse.eye_array(columns)], format="csr")
        lower = np.concatenate([problem.row_lower, problem.lower])
        upper = np.concatenate([problem.row_upper, problem.upper])
        equal = np.flatnonzero(lower == upper)
        at_most = np.flatnonzero(np.isfinite(upper) & (lower != upper))
        at_least = np.flatnonzero(np.isfinite(lower) & (lower != upper))
        order = np.concatenate([equal, at_most, at_least])
        signs = np.repeat([1.0, -1.0], [len(equal) + len(at_most), len(at_least)])
        limit = {} if job.time_limit is None else {"time_limit": job.time_limit}
        # As with HiGHS. A thread with no core of its own only spins.
        threads = {"max_threads": int(count)} if (count := os.environ.get("OMP_NUM_THREADS", "")).isdigit() else {}
        method = {} if "direct_solve_method" in job.options else factorisation_for(problem)
        solver = clarabel.DefaultSolver(
            sparse.triu(form.quadratic, format="csc"),
            form.cost,
            sparse.csc_array(sparse.diags_array(signs) @ matrix[order]),
            np.where(signs > 0, upper[order], -lower[order]),
            [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(order) - len(equal))],
            _settings({"verbose": job.verbose, **threads, **method, **job.options, **limit}),
        )
        with heeding_ctrl_c() as pressed:
            solver.set_termination_callback(lambda _: pressed())
            solution = solver.solve()
        duals = np.zeros(rows + columns)
        np.add.at(duals, order, -signs * np.array(solution.z))
        status = str(solution.status)
        return Answer(_CLAIMS.get(status, "failed"), status, np.array(solution.x), duals[:rows], solution.iterations)


def factorisation_for(problem: Problem) -> Options:
    return {"direct_solve_method": "faer" if fill_of(problem).has_dense_blocks(_FAER_FILL) else "qdldl"}


def _settings(options: Options) -> Any:
    import clarabel

    settings = clarabel.DefaultSettings()
    for option, value in options.items():
        setattr(settings, option, value)
    return settings

"""PIQP, a proximal interior-point method, which takes equalities apart from the other rows."""

import pickle
import subprocess
import sys
from typing import Any

import numpy as np
from scipy import sparse

from omodels._basics.text import suggest
from omodels.problem.answer import Answer, Claim
from omodels.problem.problem import Problem
from omodels.solvers.backends import piqp_call
from omodels.solvers.backends.base import Backend, Job, Options
from omodels.solvers.backends.fill import fill_of

_OUTCOMES: dict[str, tuple[Claim, str]] = {
    "PIQP_SOLVED": ("optimal", "Solved"),
    "PIQP_MAX_ITER_REACHED": ("limit", "Iteration limit reached"),
    "PIQP_PRIMAL_INFEASIBLE": ("infeasible", "Primal infeasible"),
    "PIQP_DUAL_INFEASIBLE": ("unbounded", "Dual infeasible"),
    "PIQP_NUMERICS": ("failed", "No step could be computed"),
}
# From this many entries in the factor, a solver that factorises by blocks is quicker.
_MOST_FILL = 1_200_000
# In seconds. With longer steps, a solve is long enough for the user to want to stop it.
_SHORT_STEP = 0.1


class Piqp(Backend):
    classes = ("LP", "QP")
    module = distribution = "piqp"
    iteration_option = "max_iter"

    def is_slow_on(self, problem: Problem) -> bool:
        return fill_of(problem).has_dense_blocks(_MOST_FILL)

    def checked(self, options: Options) -> Options:
        return {option: self._checked(option, value) for option, value in options.items()}

    def _checked(self, option: str, value: Any) -> Any:
        import piqp

        defaults = _defaults()
        if option not in defaults:
            raise self.unknown_option(option, defaults)
        if option == "kkt_solver":
            choices = [name for name in piqp.KKTSolver.__members__ if name.startswith("sparse_ldlt")]
            if value not in choices:
                raise self.bad_value(option, value, suggest(str(value), choices))
            return value
        checked, one = self.converted(option, value, type(defaults[option])), sparse.csc_matrix(np.ones((1, 1)))
        if isinstance(checked, bool):
            return checked
        try:
            valid = piqp_call.call_piqp({"P": one, "c": np.ones(1)}, {option: checked})["status"] in _OUTCOMES
        except TypeError:
            valid = False
        if not valid:
            raise self.bad_value(option, value, f"It is out of range. The default is {defaults[option]:g}.")
        return checked

    def solve(self, job: Job) -> Answer:
        problem, form, options = job.problem, job.problem.matrices, {"verbose": job.verbose, **job.options}
        lower, upper = problem.row_lower, problem.row_upper
        equal = np.flatnonzero(lower == upper)
        # PIQP complains aloud of a row with no side.
        others = np.flatnonzero((lower != upper) & (np.isfinite(lower) | np.isfinite(upper)))
        matrices = {"P": sparse.triu(form.quadratic), "A": form.matrix[equal], "G": form.matrix[others]}
        data = {name: sparse.csc_matrix(each) for name, each in matrices.items()}
        data |= {"c": form.cost, "b": lower[equal], "h_l": lower[others], "h_u": upper[others]}
        data |= {"x_l": problem.lower, "x_u": problem.upper}
        step = fill_of(problem).seconds
        longest = step * options.get("max_iter", _defaults()["max_iter"])
        brief = step <= _SHORT_STEP and (job.time_limit is None or longest < job.time_limit)
        try:
            found = piqp_call.call_piqp(data, options) if brief else _apart(data, options, job.time_limit)
        except subprocess.TimeoutExpired:
            # Its last point is lost with it. The start keeps the record of the attempt whole.
            return Answer("limit", "Time limit reached", problem.start, np.zeros(len(lower)))
        except (OSError, subprocess.CalledProcessError) as error:
            why = error.strerror if isinstance(error, OSError) else f"exit code {error.returncode}"
            return Answer("failed", f"Its process failed: {why}")
        duals = np.zeros(len(lower))
        duals[equal], duals[others] = -found["y"], found["z_l"] - found["z_u"]
        claim, message = _OUTCOMES.get(found["status"], ("failed", "No answer"))
        return Answer(claim, message, found["x"], duals, found["iterations"])


def _apart(data: Options, options: Options, seconds: float | None) -> Any:
    """PIQP has no time limit and cannot be interrupted, but a process of its own can be ended."""
    # -P keeps this folder off the path, where this file would hide the package.
    command, log = [sys.executable, "-P", piqp_call.__file__], None if options["verbose"] else subprocess.PIPE
    sent = pickle.dumps((data, options))
    done = subprocess.run(command, input=sent, stdout=subprocess.PIPE, stderr=log, timeout=seconds, check=True)
    return pickle.loads(done.stdout)


def _defaults() -> dict[str, Any]:
    import piqp

    solver = piqp.SparseSolver()
    return {name: getattr(solver.settings, name) for name in dir(solver.settings) if not name.startswith("_")}

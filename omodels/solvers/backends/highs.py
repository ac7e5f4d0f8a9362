"""HiGHS, through highspy."""

import os
import re
import time
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from omodels._basics.highs import silent_highs
from omodels._basics.measuring import Measurement, measurement
from omodels._basics.text import suggest
from omodels._basics.timing import spent_on
from omodels.problem.answer import Answer, Claim
from omodels.problem.problem import Problem
from omodels.solvers.backends.base import Backend, Job, Options, written_by
from omodels.solvers.backends.interrupts import heeding_ctrl_c

_CLAIMS: dict[str, Claim] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnboundedOrInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kTimeLimit": "limit",
    "kIterationLimit": "limit",
    "kSolutionLimit": "limit",
}
_TYPES = {"kBool": bool, "kInt": int, "kDouble": float, "kString": str}
# Beyond this many rows, factorising (ipm) beats iterating (ipx), and the simplex method can take minutes.
_MANY_ROWS = 4000
# Up to this many rows and columns, the method makes no difference to the time.
_TINY = 1000
# Up to this many coefficients a column, the simplex method is the quickest on Netlib's problems.
_SPARSE = 5


class Highs(Backend):
    classes = ("LP", "QP", "MILP")
    module = distribution = "highspy"
    iteration_option = "ipm_iteration_limit"

    def checked(self, options: Options) -> Options:
        import highspy

        highs, checked = silent_highs(), {}
        for option, value in options.items():
            status, kind = highs.getOptionType(option)
            if status != highspy.HighsStatus.kOk:
                raise self.unknown_option(option, _option_names())
            if isinstance(value, bool) and kind.name == "kString":
                # YAML reads a bare on or off as a truth value.
                value = "on" if value else "off"
            checked[option] = self.converted(option, value, _TYPES[kind.name])
            if complaint := _complaint(option, checked[option]):
                choices = re.findall(r'"(\w+)"', complaint.partition("one of")[2])
                raise self.bad_value(option, value, suggest(str(value), choices) or complaint)
        return checked

    def method_for(self, problem: Problem, options: Options) -> Options:
        """The interior points end with crossover, so that the answer is a vertex with every method."""
        if problem.kind != "LP" or "solver" in options:
            return {}
        rows, columns = problem.shape
        if rows > _MANY_ROWS or rows + columns <= _TINY:
            return {"solver": "ipm"}
        tuned = any(word in option for option in options for word in ("ipm", "ipx", "crossover"))
        return {"solver": "ipx" if tuned or problem.matrices.matrix.nnz > _SPARSE * columns else "simplex"}

    def solve(self, job: Job) -> Answer:
        options = {"output_flag": job.verbose, **job.options}
        if job.time_limit is not None:
            options["time_limit"] = job.time_limit
        highs = load_highs(job.problem, options)
        if len(job.problem.integers) and (measured := measurement()) is not None:
            _note_first_point(highs, measured)
        return run_highs(highs)


def _note_first_point(highs: Any, measured: Measurement) -> None:
    began = time.perf_counter()

    def note(_: Any) -> None:
        if measured.first_point is None:
            measured.first_point = time.perf_counter() - began

    highs.cbMipImprovingSolution.subscribe(note)


def load_highs(problem: Problem, options: Options) -> Any:
    import highspy

    highs = silent_highs()
    if (threads := os.environ.get("OMP_NUM_THREADS", "")).isdigit():
        options = {"threads": int(threads), **options}
    if "threads" in options:
        # HiGHS keeps one pool of threads for the process, and fails if a later run wants another size.
        highs.resetGlobalScheduler(True)
    # By default a coefficient below 1e-9 is dropped.
    for option, value in {"small_matrix_value": 1e-12, **options}.items():
        highs.setOptionValue(option, value)
    # These calls take arrays whole. A HighsModel would copy them number by number, which is slow.
    form, (rows, columns), whole = problem.matrices, problem.shape, problem.integers
    highs.addRows(rows, problem.row_lower, problem.row_upper, 0, [], [], [])
    highs.addCols(columns, form.cost, problem.lower, problem.upper, *_by_columns(form.matrix))
    highs.changeObjectiveOffset(form.constant)
    if len(whole):
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
    if form.quadratic.count_nonzero():
        count, *entries = _by_columns(sparse.tril(form.quadratic))
        highs.passHessian(columns, count, highspy.HessianFormat.kTriangular, *entries)
    return highs


@spent_on("solver")
def run_highs(highs: Any) -> Answer:
    events = highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt
    with heeding_ctrl_c() as pressed:
        for event in events:
            event.subscribe(lambda state: state.interrupt(pressed()))
        highs.run()
        for event in events:
            event.clear()
    status, solution, info = highs.getModelStatus(), highs.getSolution(), highs.getInfo()
    counts = info.simplex_iteration_count, info.ipm_iteration_count, info.qp_iteration_count
    return Answer(
        _CLAIMS.get(status.name, "failed"),
        highs.modelStatusToString(status),
        np.array(solution.col_value) if solution.value_valid else None,
        np.array(solution.row_dual) if solution.dual_valid else None,
        sum(max(count, 0) for count in counts),
        info.mip_dual_bound if info.mip_node_count >= 0 else None,
    )


def _by_columns(matrix: Any) -> tuple[int, Any, Any, Any]:
    columns = sparse.csc_array(matrix)
    return columns.nnz, columns.indptr, columns.indices, columns.data


def _complaint(option: str, value: object) -> str | None:
    """What HiGHS says against a value. It lists the valid choices only in its log."""
    import highspy

    if option == "log_file":
        return None
    if silent_highs().setOptionValue(option, value) != highspy.HighsStatus.kError:
        return None
    highs, said = silent_highs(), []
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("output_flag", True)
    highs.cbLogging.subscribe(lambda event: said.append(event.message))
    highs.setOptionValue(option, value)
    return " ".join(said[-1].removeprefix("ERROR:").split()) if said else "See the HiGHS manual."


@cache
def _option_names() -> list[str]:
    return re.findall(r"^(\w+) = ", written_by(silent_highs().writeOptions, ".set"), re.MULTILINE)

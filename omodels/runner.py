"""Runs an instance: build, edit, solve, certify, tabulate."""

import gc
import logging
import os
import platform
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from omodels._basics.timing import recording
from omodels._version import __version__
from omodels.algebra.editor import Editor
from omodels.algebra.edits import Extension, as_edits
from omodels.algebra.export import export_format
from omodels.algebra.formulas.sheet import SheetEdits
from omodels.comparison.recording import code_of
from omodels.errors import UsageError
from omodels.formats.files import FORMATS
from omodels.instance import Instance, instance_and_model
from omodels.models import BUILT_IN
from omodels.models.source_edits import source_edits
from omodels.parallel import Workers
from omodels.problem.deadline import Deadline
from omodels.report.captions import captions_of
from omodels.report.content import Findings
from omodels.result import Result, failure_in_words
from omodels.solvers.catalogue import AUTO, Catalogue
from omodels.solvers.request import Request
from omodels.stages.answers import general_answer
from omodels.stages.common_tables import common_tables, variable_tables
from omodels.stages.edit_words import edits_in_words
from omodels.stages.steps import Stage, Steps, Stopped
from omodels.workbook.readings import files_now

# The status and class of several stages are the last of these that any stage has.
_WEAKER = ("solved", "optimal", "integer_optimal", "locally_optimal")
_HARDER = (None, "LP", "QP", "NLP", "MCP", "MILP", "MIQP", "MINLP")
_WITH_FORMULAS = ContextVar("with_formulas", default=True)


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """A model's terms all stay in use, so Python's collector would go through them again and again for nothing."""
    before = gc.get_threshold()
    gc.set_threshold(before[0] and max(before[0], 200_000))
    try:
        yield
    finally:
        gc.set_threshold(*before)


@_seldom_collecting()
def run(
    instance: Any,
    solver: str = AUTO,
    *,
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    extend: Extension | Sequence[Extension] = (),
    export: str | os.PathLike[str] | None = None,
    solvers_file: str | os.PathLike[str] | None = None,
    verbose: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Callable[[str], object] | None = None,
) -> Result:
    """Solves a model, checks the answer, and returns a `Result`. It writes no results until you call `Result.write`.

    An infeasible or unsolved problem is a result with that status. Only a bad input or request raises an error.

    Args:
        instance: An `Instance`, a path to one, a model from `Instance.build`, or any other concrete Pyomo model.
        solver: A name from `omodels solvers`. `auto` tries several in turn, and one that you name is never swapped.
        options: The solver's own options, by name. `auto` passes over solvers that lack one of them.
        time_limit: The seconds that all solves may take together.
        extend: A function that edits the built model, the path of a file that defines `extend(model)`, or a list of
            these.
        export: A path that ends in .lp, .mps or .nl, to which the edited model is also written.
        solvers_file: A file to lay over solvers.yaml.
        verbose: Whether to print the solver's log.
        workers: How many processes a search from many starts uses. The default is one a core.
        cluster: The address of a Dask scheduler, whose workers are used in their place.
        progress: A function that is called with a short text whenever the work moves on.
    """
    if time_limit is not None and not 0 < time_limit < float("inf"):
        raise UsageError(f"The time limit must be a positive number of seconds, not {time_limit}.")
    pool = Workers(workers, cluster)
    if export is not None:
        export_format(Path(export))
    catalogue = Catalogue(solvers_file)
    if solver != AUTO:
        catalogue.backend(solver)
    source, prebuilt = instance_and_model(instance)
    if export is not None and source and Path(export).exists() and any(map(Path(export).samefile, source._files)):
        raise UsageError(f"The export would replace the instance {export}. Choose another name.")
    began = time.perf_counter()
    built_in = source is not None and source.model in BUILT_IN
    in_source = source_edits(source.model) if source and built_in else []
    steps = Steps(
        Request(catalogue, solver, dict(options or {}), Deadline.after(time_limit), verbose, pool),
        Editor(source._edits if source else SheetEdits(), as_edits(extend)),
        None if export is None else Path(export),
        prebuilt,
        progress or (lambda _: None),
        equations=[] if _WITH_FORMULAS.get() else None,
        built_in=built_in,
        source_edits=[each.name for each in in_source],
    )
    code = code_of(extend, source._spec if source else None, prebuilt is not None)
    scripts = extend if isinstance(extend, Sequence) and not isinstance(extend, str) else [extend]
    own_files = files_now([*(Path(each) for each in scripts if not callable(each)), *catalogue.own_files])
    code += [{"name": each.name, "kind": "source", "sha256": each.code, "text": ""} for each in in_source]
    findings = _blank_findings(source) if source else Findings()
    with _pyomo_warnings(steps.warnings), recording() as solve_seconds:
        try:
            if source is None:
                steps.solve(lambda: prebuilt)
            elif source._spec.procedure is None:
                findings.tables += variable_tables(steps.solve(partial(source._spec.build, source._data)).model)
            else:
                source._spec.procedure(source._data, steps, findings)
            steps.warnings += steps.editor.conclude()
        except Stopped:
            last = steps.stages[-1]
            if last.solution.point is not None and not last.solution.certified:
                # The best whole point that was found within the limit.
                findings.tables += [
                    replace(table, name=f"best_{table.name}") for table in variable_tables(last.solution.model)
                ]
    kept = [each for each in steps.stages if each.solution.certified and not each.preliminary]
    findings.tables += common_tables(kept, [(f"source {each.file}", each.change, each.function) for each in in_source])
    findings.equations = steps.equations or []
    result = _result(steps, findings)
    if result.certified:
        from_a_file = source is not None and source.model in FORMATS
        findings.answer = findings.answer or general_answer(kept or steps.stages, findings, from_a_file)
    else:
        findings.answer = failure_in_words(result.status, result.errors)
    result.answer, result.names = list(findings.answer), dict(findings.names.common)
    result.captions = captions_of(findings)
    result.edit_effects = [f"{each.name} is {each.change} in the source." for each in in_source]
    result.edit_effects += edits_in_words(kept, findings)
    result.solve_seconds, result.edit_code = solve_seconds, code
    result.input_files = own_files
    result.seconds.update(steps.seconds, total=time.perf_counter() - began)
    if source is not None:
        _add_source(result, source)
        result.settings.update(findings.settings)
    return result


def _blank_findings(source: Instance) -> Findings:
    return Findings(source._spec.title, source._spec.source, names=source._names, unit=source.settings.get("unit", ""))


@contextmanager
def without_formulas() -> Iterator[None]:
    """For runs that get no report of their own, whose equations therefore need not be typeset."""
    token = _WITH_FORMULAS.set(False)
    try:
        yield
    finally:
        _WITH_FORMULAS.reset(token)


@contextmanager
def _pyomo_warnings(warnings: list[str]) -> Iterator[None]:
    """Pyomo prints its log. Here its warnings join the result's, and its errors are raised anyway."""

    class Keeper(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.levelno == logging.WARNING:
                warnings.append(f"Pyomo: {' '.join(record.getMessage().split())}")

    logger = logging.getLogger("pyomo")
    before = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [Keeper()], False
    try:
        yield
    finally:
        logger.handlers, logger.propagate = before


def _result(steps: Steps, findings: Findings) -> Result:
    solutions = [stage.solution for stage in steps.stages]
    last = solutions[-1]
    main = [stage.solution for stage in steps.stages if not stage.preliminary] or solutions
    decisive = [solution.decisive for solution in solutions if solution.decisive is not None]
    result = Result(
        status=max((each.status for each in main), key=_WEAKER.index) if last.certified else last.status,
        solver=", ".join(dict.fromkeys(each.decisive.solver for each in main if each.decisive)) or None,
        size={key: sum(getattr(each, key) for each in main) for key in ("variables", "constraints")},
        warnings=list(dict.fromkeys(steps.warnings)),
        files=[str(path) for path in steps.exported],
        problem_class=max((each.kind for each in solutions), key=_HARDER.index),
        options=dict(decisive[-1].options) if decisive else {},
        edits=[*steps.source_edits, *steps.editor.names],
        attempts=[_attempt(stage, attempt) for stage in steps.stages for attempt in stage.solution.attempts],
        versions=_versions() | {attempt.solver: attempt.version for attempt in decisive},
        _findings=findings,
    )
    for key in result.certificate:
        residuals = [getattr(attempt.certificate, key, None) for attempt in decisive]
        result.certificate[key] = max((each for each in residuals if each is not None), default=None)
    if bounded := [each for each in main if each.bound is not None]:
        levels = (each.objective if each.bound is None else each.bound for each in main)
        result.bound = sum(level for level in levels if level is not None)
        result.gap = max((each.gap for each in bounded if each.gap is not None), default=None)
    if last.certified:
        objectives = [each.objective for each in main if each.objective is not None]
        result.objective = sum(objectives) if objectives else None
        result.figures = {figure.name: float(figure.value) for figure in findings.figures}
    elif last.explanation is not None:
        stage = steps.stages[-1].name
        result.errors = [f"{stage}: {last.explanation.text}" if stage else last.explanation.text]
        result.conflict = [asdict(culprit) for culprit in last.explanation.culprits]
    return result


def _attempt(stage: Stage, attempt: Any) -> dict[str, Any]:
    return {"stage": stage.name, **asdict(attempt), "certified": attempt.certified}


def _add_source(result: Result, source: Instance) -> None:
    result.model, result.settings = source.model, dict(source.settings)
    result.input, result._read = {"name": source.name, "sha256": source.sha256}, source._files
    result.input_sheets = source._kept
    result.input_files[:0], result.input_tables = source._files_read, list(source._tables_read)
    result.warnings[:0] = source.warnings
    result.seconds["read"] = source._seconds
    result.seconds["total"] += source._seconds


def _versions() -> dict[str, str]:
    loaded = {name: sys.modules.get(name) for name in ("pyomo", "numpy", "scipy", "pandas")}
    libraries = {name: str(module.__version__) for name, module in loaded.items() if module}
    return {"omodels": __version__, "python": platform.python_version(), **libraries}

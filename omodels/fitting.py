"""`omodels.fit`: estimates the parameters of any square Pyomo model or MCP."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from omodels.algebra.edits import Extension
from omodels.instance import instance_and_model, load
from omodels.models.spec import ModelSpec
from omodels.report.content import Findings
from omodels.result import Result
from omodels.runner import run
from omodels.solvers.catalogue import AUTO
from omodels.stages.common_tables import variable_tables
from omodels.stages.fitting.own.findings import add_beside
from omodels.stages.fitting.own.stage import fit_stage
from omodels.stages.steps import Steps
from omodels.workbook.settings import Settings


def fit(
    model: Any,
    estimate: Any,
    observed: Any,
    *,
    weights: Any = None,
    logarithms: Any = (),
    time: Any = None,
    until: Any = None,
    solver: str = AUTO,
    options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    extend: Extension | Sequence[Extension] = (),
    solvers_file: str | os.PathLike[str] | None = None,
    verbose: bool = False,
    progress: Callable[[str], object] | None = None,
) -> Result:
    """Finds the values at which a square model or MCP comes closest to observations, and leaves it solved at them.

    It returns a `Result`. A fit that does not converge has the status failed or limit, and leaves the model's values
    as they were. See docs/fitting.md.

    Args:
        model: A concrete Pyomo model, an `Instance` or a path to one.
        estimate: A list of mutable parameters and fixed variables, or a dict from their names to dicts with any of
            `start`, `lower`, `upper`, `mean`, and `sd` or `log_sd`.
        observed: A dict from the names of variables and expressions to dicts or Series by label.
        weights: What multiplies a series' errors, by name: 1 over the size of its noise.
        logarithms: The names whose errors are taken in logarithms.
        time: The set of the periods, where the labels do not tell it.
        until: The last period that is fitted. Later ones are held out.
        solver, options, time_limit, extend, solvers_file, verbose, progress: As in `run`.
    """
    source, prebuilt = instance_and_model(model)
    is_plain = source is None
    if source is None:
        spec = ModelSpec("pyomo", "A fit to observations", "", Settings, (), lambda *_: None, lambda _: model)
        source = replace(load({}, spec), name="a model built in Python")
    build = source._spec.build

    def procedure(data: Any, steps: Steps, findings: Findings) -> None:
        steps.prebuilt, steps.edited = prebuilt, steps.edited or prebuilt is not None
        chosen = {"weights": weights, "logarithms": logarithms, "time": time, "until": until, "stage": ""}
        m = fit_stage(steps, findings, partial(build, data), estimate, observed, **chosen)
        # The runner lists a plain model's variables itself.
        add_beside(findings, Findings(tables=[] if is_plain else variable_tables(m)), "variable")

    return run(
        replace(source, _spec=replace(source._spec, procedure=procedure)),
        solver,
        options=options,
        time_limit=time_limit,
        extend=extend,
        solvers_file=solvers_file,
        verbose=verbose,
        progress=progress,
    )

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

    `model` is a concrete Pyomo model, an instance or a path to one. `estimate` lists mutable parameters and fixed
    variables, or maps their names to dicts with any of start, lower, upper, mean, and sd or log_sd. `observed` maps
    names of variables and expressions to dicts or Series by label. A weight multiplies a series' errors, and those of
    the series in `logarithms` are in logarithms. Periods after `until` are held out. `time` is the set of periods,
    where the labels do not tell it. The other keywords are those of `run`.

    A fit that does not converge has the status failed or limit, and leaves the model's values as they were.
    """
    source, prebuilt = instance_and_model(model)
    if source is None:
        source = load(
            {}, ModelSpec("pyomo", "A fit to observations", "", Settings, (), lambda *_: None, lambda _: model)
        )
    build = source._spec.build

    def procedure(data: Any, steps: Steps, findings: Findings) -> None:
        steps.prebuilt, steps.edited = prebuilt, steps.edited or prebuilt is not None
        chosen = {"weights": weights, "logarithms": logarithms, "time": time, "until": until, "stage": ""}
        m = fit_stage(steps, findings, partial(build, data), estimate, observed, **chosen)
        taken = {each.name for each in findings.tables}
        findings.tables += [
            replace(each, name=f"variable_{each.name}") if each.name in taken else each for each in variable_tables(m)
        ]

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

"""Economic optimisation models in Pyomo: Excel in, certified answers out."""

import importlib
from typing import TYPE_CHECKING, Any

from omodels._version import __version__
from omodels.errors import Fault, InfeasibleError, InputError, NotSolvedError, OmodelsError, OutputError, UsageError

if TYPE_CHECKING:
    from omodels.algebra.declarations import OUTSIDE, balanced_growth, declare_account, declare_agent, declare_dimension
    from omodels.algebra.optimality import optimality_conditions
    from omodels.algebra.sizes import declare_size
    from omodels.arrays.balancing import balance
    from omodels.arrays.intervals import Intervals, balance_intervals
    from omodels.arrays.many_way.balancing import balance_margins
    from omodels.arrays.suppressed import Estimates, estimate_suppressed
    from omodels.bench.running import benchmark
    from omodels.comparison.comparison import Comparison, compare
    from omodels.fitting import fit
    from omodels.inspection import Checks, check, equations
    from omodels.instance import Instance, load
    from omodels.models.spec import ModelSpec
    from omodels.report.content import Findings
    from omodels.result import Result
    from omodels.runner import run
    from omodels.stages.fitting.own.stage import fit_stage
    from omodels.stages.steps import Steps
    from omodels.sweeps.report import Sweep
    from omodels.sweeps.running import sweep
    from omodels.workbook.declaration import Labels, Numbers, Sheet
    from omodels.workbook.reader import Reader
    from omodels.workbook.settings import Settings
    from omodels.workbook.writer import Draft

__all__ = [
    "OUTSIDE",
    "Checks",
    "Comparison",
    "Draft",
    "Estimates",
    "Fault",
    "Findings",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Intervals",
    "Labels",
    "ModelSpec",
    "NotSolvedError",
    "Numbers",
    "OmodelsError",
    "OutputError",
    "Reader",
    "Result",
    "Settings",
    "Sheet",
    "Steps",
    "Sweep",
    "UsageError",
    "__version__",
    "balance",
    "balance_intervals",
    "balance_margins",
    "balanced_growth",
    "benchmark",
    "check",
    "compare",
    "declare_account",
    "declare_agent",
    "declare_dimension",
    "declare_size",
    "equations",
    "estimate_suppressed",
    "fit",
    "fit_stage",
    "load",
    "optimality_conditions",
    "run",
    "sweep",
]

# Imported on first use, so that `--help` does not wait for Pyomo.
_HOMES = {
    "Comparison": "comparison.comparison",
    "compare": "comparison.comparison",
    "benchmark": "bench.running",
    "Sweep": "sweeps.report",
    "sweep": "sweeps.running",
    "Checks": "inspection",
    "check": "inspection",
    "equations": "inspection",
    "OUTSIDE": "algebra.declarations",
    "balanced_growth": "algebra.declarations",
    "declare_account": "algebra.declarations",
    "declare_agent": "algebra.declarations",
    "declare_dimension": "algebra.declarations",
    "optimality_conditions": "algebra.optimality",
    "ModelSpec": "models.spec",
    "Draft": "workbook.writer",
    "Findings": "report.content",
    "Reader": "workbook.reader",
    "Steps": "stages.steps",
    "Labels": "workbook.declaration",
    "Numbers": "workbook.declaration",
    "Sheet": "workbook.declaration",
    "Settings": "workbook.settings",
    "Instance": "instance",
    "Result": "result",
    "balance": "arrays.balancing",
    "balance_margins": "arrays.many_way.balancing",
    "balance_intervals": "arrays.intervals",
    "Intervals": "arrays.intervals",
    "Estimates": "arrays.suppressed",
    "estimate_suppressed": "arrays.suppressed",
    "declare_size": "algebra.sizes",
    "fit": "fitting",
    "fit_stage": "stages.fitting.own.stage",
    "load": "instance",
    "run": "runner",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'omodels' has no attribute '{name}'")
    return getattr(importlib.import_module(f"omodels.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

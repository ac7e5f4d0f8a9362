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
    from omodels.bench.sweeps import Sweep, sweep
    from omodels.inspection import Checks, check, equations
    from omodels.instance import Instance, load
    from omodels.models.spec import ModelSpec
    from omodels.result import Result
    from omodels.runner import run
    from omodels.workbook.declaration import Labels, Numbers, Sheet
    from omodels.workbook.settings import Settings

__all__ = [
    "OUTSIDE",
    "Checks",
    "Fault",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Labels",
    "ModelSpec",
    "NotSolvedError",
    "Numbers",
    "OmodelsError",
    "OutputError",
    "Result",
    "Settings",
    "Sheet",
    "Sweep",
    "UsageError",
    "__version__",
    "balance",
    "balanced_growth",
    "check",
    "declare_account",
    "declare_agent",
    "declare_dimension",
    "declare_size",
    "equations",
    "load",
    "optimality_conditions",
    "run",
    "sweep",
]

# Imported on first use, so that `--help` does not wait for Pyomo.
_HOMES = {
    "Sweep": "bench.sweeps",
    "sweep": "bench.sweeps",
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
    "Labels": "workbook.declaration",
    "Numbers": "workbook.declaration",
    "Sheet": "workbook.declaration",
    "Settings": "workbook.settings",
    "Instance": "instance",
    "Result": "result",
    "balance": "arrays.balancing",
    "declare_size": "algebra.sizes",
    "load": "instance",
    "run": "runner",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'omodels' has no attribute '{name}'")
    return getattr(importlib.import_module(f"omodels.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__

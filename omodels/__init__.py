"""Economic optimisation models in Pyomo: Excel in, certified answers out."""

import importlib
from typing import TYPE_CHECKING, Any

from omodels._version import __version__
from omodels.errors import Fault, InfeasibleError, InputError, NotSolvedError, OmodelsError, OutputError, UsageError

if TYPE_CHECKING:
    from omodels.algebra.sizes import declare_size
    from omodels.arrays.balancing import balance
    from omodels.instance import Instance, load
    from omodels.result import Result
    from omodels.runner import run

__all__ = [
    "Fault",
    "InfeasibleError",
    "InputError",
    "Instance",
    "NotSolvedError",
    "OmodelsError",
    "OutputError",
    "Result",
    "UsageError",
    "__version__",
    "balance",
    "declare_size",
    "load",
    "run",
]

# Imported on first use, so that `--help` does not wait for Pyomo.
_HOMES = {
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

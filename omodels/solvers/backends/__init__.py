"""One file a back end. Each takes a scaled minimisation and reports what its solver claims."""

import importlib

from omodels.solvers.backends.base import Backend

_CLASSES = {
    "highs": "highs.Highs",
    "clarabel": "clarabel.Clarabel",
    "piqp": "piqp.Piqp",
    "ipopt": "ipopt.Ipopt",
    "pounce": "pounce.Pounce",
    "scaling": "own.ScalingKernel",
    "separable": "separable.Separable",
    "newton": "newton.Newton",
    "pyomo": "pyomo_solver.PyomoSolver",
}
NAMES = tuple(_CLASSES)


def backend_class(name: str) -> type[Backend]:
    module, attribute = _CLASSES[name].split(".")
    found: type[Backend] = getattr(importlib.import_module(f"{__name__}.{module}"), attribute)
    return found

"""A Pyomo model in numbers: translation, classification, derivatives and scaling."""

import sys


def _import_scipy_alone() -> None:
    """Pyomo hooks the import of scipy to load scipy.stats too, which takes longer than most solves.

    Stepping past the hook loses nothing: Pyomo still loads it when it first asks for scipy itself.
    """
    import pyomo.environ  # noqa: F401 - before scipy, or it would load scipy.stats at once

    finders = sys.meta_path[:]
    sys.meta_path[:] = [finder for finder in finders if not type(finder).__module__.startswith("pyomo.")]
    try:
        import scipy  # noqa: F401
    finally:
        sys.meta_path[:] = finders


_import_scipy_alone()

"""Writes a model as an LP, MPS or NL file, in the user's units."""

import re
from collections import Counter
from pathlib import Path

from omodels._basics.files import replacing
from omodels.algebra.naming import labels
from omodels.algebra.pairs import pairs_of
from omodels.algebra.types import Component, Model
from omodels.errors import UsageError

_FORMATS = ("lp", "mps", "nl")


def export_format(path: Path) -> str:
    form = path.suffix.lower().lstrip(".")
    if form not in _FORMATS:
        raise UsageError(f"{path} cannot be exported. Its name must end in .lp, .mps or .nl.")
    return form


def export_model(model: Model, path: Path) -> None:
    import pyomo.environ  # This registers the writers.

    form = export_format(path)
    if pairs_of(model):
        if form != "nl":
            raise UsageError(f"Only .nl can hold complementarity pairs, not .{form}.")
        model = pyomo.environ.TransformationFactory("mpec.nl").create_using(model)
    with replacing(path) as scratch:
        try:
            model.write(str(scratch), format=form, io_options={} if form == "nl" else {"labeler": _Names()})
        except (ValueError, RuntimeError) as error:
            raise UsageError(f"The model cannot be written as .{form}: {error} A nonlinear model needs .nl.") from error


class _Names:
    """Readable names in the few characters that these formats allow. Labels in other alphabets stay distinct."""

    def __init__(self) -> None:
        self._seen: Counter[str] = Counter()

    def __call__(self, element: Component) -> str:
        parts = (element.parent_component().name, *labels(element))
        name = "_".join(re.sub(r"[^A-Za-z0-9_]+", "_", str(part)) for part in parts)[:200]
        self._seen[name] += 1
        return name if self._seen[name] == 1 else f"{name}({self._seen[name]})"

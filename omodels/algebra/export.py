"""Writes a model as an LP, MPS or NL file, in the user's units."""

import re
from collections import Counter
from pathlib import Path

from pyomo.core import Block, Constraint, ConstraintList, Objective, VarList, is_variable_type, value

from omodels._basics.files import replacing
from omodels.algebra.kinks import without_kinks
from omodels.algebra.naming import labels
from omodels.algebra.pairs import pairs_of, read_pair
from omodels.algebra.pyomo_internals import admit_conditions_on_data, mark_complementary
from omodels.algebra.types import Component, Model, Term
from omodels.errors import BadRequest

_FORMATS = ("lp", "mps", "nl")


def export_format(path: Path) -> str:
    form = path.suffix.lower().lstrip(".")
    if form not in _FORMATS:
        raise BadRequest(f"{path} cannot be exported. Its name must end in .lp, .mps or .nl.")
    return form


def export_model(model: Model, path: Path) -> None:
    import pyomo.environ  # noqa: F401  This registers the writers.

    admit_conditions_on_data()
    form = export_format(path)
    options: dict[str, object] = {} if form == "nl" else {"labeler": _Names()}
    if pairs_of(model):
        if form != "nl":
            raise BadRequest(f"Only .nl can hold complementarity pairs, not .{form}.")
        options["export_nonlinear_variables"] = _turn_pairs_into_rows(model := model.clone())
    if form == "mps" and next(model.component_data_objects(Objective, active=True), None) is None:
        raise BadRequest("Pyomo writes .mps only for a model with an objective. Export this system as .lp or .nl.")
    with replacing(path) as scratch, without_kinks(model):
        try:
            model.write(str(scratch), format="cpxlp" if form == "lp" else form, io_options=options)
        except (ValueError, RuntimeError) as error:
            raise BadRequest(f"The model cannot be written as .{form}: {error} A nonlinear model needs .nl.") from error


def _turn_pairs_into_rows(model: Model) -> list[Component]:
    """Returns the paired variables. Pyomo's own mpec.nl writes another problem where a pair has two bounds."""
    pairs, levels = list(map(read_pair, pairs_of(model))), dict[int, Component]()
    for element in pairs_of(model, active=None):
        element.parent_component().deactivate()
    model.add_component("_pairs", block := Block())
    block.stand_in, block.row = VarList(), ConstraintList()

    def stand_in(term: Term) -> Component:
        (variable := block.stand_in.add()).set_value(value(term, exception=False))
        block.row.add(variable == term)
        return variable

    for pair in pairs:
        level = pair.level
        own = is_variable_type(level) and not level.fixed and id(level) not in levels
        if not (
            own and (not level.has_lb() or level.lb <= pair.lower) and (not level.has_ub() or level.ub >= pair.upper)
        ):
            level = stand_in(level)
        level.bounds, levels[id(level)] = (pair.lower, pair.upper), level
        # The writer would lose the constant of a function that it is given directly.
        block.add_component(f"pair_{len(levels)}", row := Constraint(expr=stand_in(pair.function) >= 0))
        mark_complementary(row, level)
    return list(levels.values())


class _Names:
    """Readable names in the few characters that these formats allow. Labels in other alphabets stay distinct."""

    def __init__(self) -> None:
        self._seen: Counter[str] = Counter()

    def __call__(self, element: Component) -> str:
        parts = (element.parent_component().name, *labels(element))
        name = "_".join(re.sub(r"[^A-Za-z0-9_]+", "_", str(part)) for part in parts)[:200]
        self._seen[name] += 1
        return name if self._seen[name] == 1 else f"{name}({self._seen[name]})"

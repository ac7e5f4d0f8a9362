"""Adds the variables of the sheet `own_variables`, and finds the block where any addition belongs."""

import ast
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from pyomo.core import Binary, Block, Integers, Reals, Set, Var

from omodels.algebra.formulas.labels import Labelling, Missing, names_in
from omodels.algebra.formulas.scope import Scope
from omodels.algebra.formulas.syntax import FormulaError
from omodels.algebra.types import Component
from omodels.errors import Fault

_DOMAINS = {"real": Reals, "integer": Integers, "binary": Binary}


@dataclass(frozen=True)
class OwnVariable:
    """One line of the sheet. `cells` are those of its name and its loops."""

    name: str
    loops: Sequence[ast.comprehension]
    bounds: tuple[float | None, float | None]
    kind: str
    meaning: str
    cells: tuple[str, str]


def add_variable(variable: OwnVariable, labelling: Labelling) -> list[Fault]:
    """Of a variable over years, a solve has only its own."""
    faults: list[Fault] = []
    names, keys = names_in(variable.loops), []
    try:
        labelling.refuse_if_large(variable.loops, ast.Constant(0))
        with closing(labelling.loop(variable.loops)) as loop:
            keys = [
                flattened([labelling.bound[name] for name in names])
                for _ in loop
                if not any(map(labelling.is_of_another_solve, names))
            ]
        faults += [Fault(variable.cells[1], str(doubt)) for doubt in labelling.doubts.values() if doubt]
    except Missing:
        pass  # Another solve may have these labels.
    except FormulaError as error:
        faults.append(Fault(variable.cells[1], str(error)))
    block, name = home_of(variable.name, variable.cells[0], labelling.scope, faults)
    if block is not None:
        sets = [Set(dimen=None, initialize=list(dict.fromkeys(keys)))] if variable.loops else []
        block.add_component(
            name, Var(*sets, domain=_DOMAINS[variable.kind], bounds=variable.bounds, doc=variable.meaning)
        )
    return faults


def home_of(
    name: str, cell: str, scope: Scope, faults: list[Fault], replaces: type | None = None
) -> tuple[Component | None, str]:
    """The block that is to take a name such as `producer.cap`, or None, and the name within it."""
    home, _, own = name.rpartition(".")
    block = scope.component(home) if home else scope.model
    if block is None or block.ctype is not Block or block.is_indexed():
        faults.append(Fault(cell, f'"{home}" is not a block of this model.'))
        return None, own
    present = block.component(own)
    if hasattr(block, own) and (present is None or present.ctype is not replaces or present.is_indexed()):
        faults.append(Fault(cell, f'the model uses the name "{name}" already. Choose another.'))
        return None, own
    return block, own


def flattened(key: Sequence[Any]) -> tuple[Any, ...]:
    return tuple(part for each in key for part in (each if isinstance(each, tuple) else (each,)))

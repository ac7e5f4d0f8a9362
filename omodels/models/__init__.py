"""The models, one folder each. Another package adds one through the entry-point group `omodels.models`."""

import importlib
import importlib.metadata
from typing import TYPE_CHECKING, cast

from omodels._basics.text import plain_name, suggest
from omodels.errors import UsageError

if TYPE_CHECKING:
    from omodels.models.spec import ModelSpec

BUILT_IN = {
    "quadrant-iv": "quadrant_iv.spec",
    "balance": "balance.spec",
    "supply-use": "supply_use.spec",
    "convert": "convert.spec",
    "input-output": "input_output.spec",
    "multiregional": "multiregional.spec",
    "regionalise": "regionalise.spec",
    "ces": "ces.spec",
    "iemcc": "iemcc.spec",
    "budget": "budget.spec",
}


def model_names() -> list[str]:
    return list(dict.fromkeys([*BUILT_IN, *(point.name for point in _registered())]))


def find_model(name: str) -> "ModelSpec":
    for known, module in BUILT_IN.items():
        if plain_name(known) == plain_name(name):
            return cast("ModelSpec", importlib.import_module(f"{__name__}.{module}").SPEC)
    for point in _registered():
        if plain_name(point.name) == plain_name(name):
            try:
                return cast("ModelSpec", point.load())
            except Exception as error:
                raise UsageError(f'The model "{point.name}" cannot be loaded from {point.value}: {error}') from error
    raise UsageError(f'There is no model "{name}". {suggest(name, model_names())}')


def _registered() -> importlib.metadata.EntryPoints:
    return importlib.metadata.entry_points(group="omodels.models")

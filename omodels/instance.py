"""An instance: a model's data, read and checked."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omodels._text import listing
from omodels.errors import UsageError
from omodels.models import BUILT_IN, find_model, model_names
from omodels.models.spec import ModelSpec
from omodels.workbook.books import Source, open_book
from omodels.workbook.grid import as_text
from omodels.workbook.reader import Reader
from omodels.workbook.settings import Given, given_settings, read_settings


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Made by `load`. `model` is the model's name, and `path` is None for tables that were given in Python."""

    model: str
    name: str
    path: Path | None
    sha256: str
    settings: Mapping[str, Any]
    warnings: tuple[str, ...]
    _spec: ModelSpec
    _data: Any
    _seconds: float

    def build(self) -> Any:
        """A fresh, plain Pyomo model. Change it as you like, and pass it to `omodels.run`."""
        from pyomo.common.gc_manager import PauseGC

        from omodels.solvers.steps import variable_names

        with PauseGC():
            model = self._spec.build(self._data)
        model._omodels_origin = self, variable_names(model)
        return model

    def __repr__(self) -> str:
        return f"<Instance of {self.model}: {self.name}>"

    def __deepcopy__(self, memo: object) -> "Instance":
        """A clone of a built model shares its instance, which never changes."""
        return self


def load(source: Source, model: str | None = None, *, settings: Mapping[str, Any] | None = None) -> Instance:
    """Reads a workbook, a folder of CSV files, or a dict of tables by sheet name.

    `model` and `settings` are laid over the sheet `settings`. Bad input raises `InputError` with every fault.
    """
    began = time.perf_counter()
    reader = Reader(open_book(source))
    given = given_settings(reader, settings or {})
    named = given.pop("model", None)
    spec = _named_model(reader, named) if model is None else find_model(model)
    chosen = read_settings(reader, spec.settings, given)
    data = spec.read(reader, chosen)
    reader.stop_if_faults()
    reader.warn_of_near_sheets()
    return Instance(
        spec.name,
        reader.book.name,
        None if isinstance(source, Mapping) else Path(source).resolve(),
        reader.book.sha256,
        chosen.model_dump(by_alias=True),
        tuple(dict.fromkeys(reader.warnings)),
        spec,
        data,
        time.perf_counter() - began,
    )


def _named_model(reader: Reader, named: Given | None) -> ModelSpec:
    if named is None:
        for spec in map(find_model, BUILT_IN):
            if spec.recognise(reader):
                return spec
        advice = f'Give the sheet "settings" the columns name and value, and set model to: {listing(model_names())}.'
        reader.fault("settings", f"no model is named. {advice}")
    else:
        try:
            return find_model(as_text(named.value))
        except UsageError as error:
            reader.fault(named.value_cell, str(error))
    raise reader.error()

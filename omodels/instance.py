"""An instance: a model's data, read and checked."""

import os
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from omodels._basics.names import Names
from omodels._basics.text import plain_name
from omodels.algebra.editor import Editor, origin_of
from omodels.algebra.formulas.sheet import SheetEdits
from omodels.errors import InputError, UsageError
from omodels.formats.files import format_of, problems_in
from omodels.models import BUILT_IN, find_model, model_names
from omodels.models.spec import ModelSpec
from omodels.workbook.constraints import read_edits
from omodels.workbook.files.books import Source, open_book
from omodels.workbook.files.csv_files import Encoding, encoding_named
from omodels.workbook.files.grid import Unreadable, as_text, printable
from omodels.workbook.kept import kept_of
from omodels.workbook.names import read_names
from omodels.workbook.ranges.following import follow_ranges
from omodels.workbook.reader import Reader
from omodels.workbook.readings import files_now, files_read, tables_read
from omodels.workbook.rereading import labels_in, read_settling_doubts
from omodels.workbook.settings import (
    DROP,
    ENCODING,
    UNIT,
    Given,
    Settings,
    given_settings,
    read_settings,
    take_decimal_mark,
)
from omodels.workbook.tables.text_numbers import DECIMAL_MARK
from omodels.workbook.tables.totals.doubts import NOT_TOTALS


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """An input that has been read and checked. `load` makes it.

    Attributes:
        model: The name of the model.
        name: The name of the input, as messages give it.
        path: Where the input lies, or None for tables that were given in Python.
        sha256: A hash of the input, by which run.json identifies it.
        settings: The value of each setting, by name.
        warnings: What was doubtful in the input.
    """

    model: str
    name: str
    path: Path | None
    sha256: str
    settings: Mapping[str, Any]
    warnings: tuple[str, ...]
    _spec: ModelSpec
    _data: Any
    _seconds: float
    _edits: SheetEdits
    _files: tuple[Path, ...]
    _kept: dict[str, dict[str, Any]] | None = None
    _files_read: list[dict[str, str]] = field(default_factory=list)
    _tables_read: list[dict[str, Any]] = field(default_factory=list)
    _names: Names = field(default_factory=Names)

    def build(self) -> Any:
        """Returns a fresh, plain Pyomo model, with the workbook's edits. Change it, and pass it to `omodels.run`."""
        from pyomo.common.gc_manager import PauseGC

        with PauseGC():
            model = self._spec.build(self._data)
        Editor(self._edits).hand_over(model, self)
        return model

    def __repr__(self) -> str:
        return f"<Instance of {self.model}: {self.name}>"

    def __deepcopy__(self, memo: object) -> "Instance":
        """A clone of a built model shares its instance, which never changes."""
        return self


def load(
    source: Source, model: str | ModelSpec | None = None, *, settings: Mapping[str, Any] | None = None
) -> Instance:
    """Reads an input and checks its data. Returns an `Instance`, or raises `InputError` with every fault.

    Args:
        source: The path of a workbook, of a folder of CSV files, or of a problem from elsewhere: an .mps, .qps, .lp or
            .nl file, plain or gzipped, or a .py file with a Pyomo `model`, which is run. Or a dict of tables by sheet
            name, each a DataFrame, a Series, a dict or a list of rows.
        model: The name of a model, or a `ModelSpec` of your own. It overrules the sheet `settings`.
        settings: Values by name, which overrule those of the sheet `settings`.
    """
    began = time.perf_counter()
    if not isinstance(source, Mapping) and _is_problem_file(Path(source)):
        instance = _read_problem(Path(source), model, settings or {})
    else:
        _refuse_a_folder_of_problems(source)
        instance = read_instance(reader := reader_of(source, settings), model, settings or {})
        instance = replace(
            instance, _kept=kept_of(reader.tables), _tables_read=tables_read(reader.tables, reader.declared)
        )
    path = None if isinstance(source, Mapping) else Path(source).resolve()
    return replace(instance, path=path, _seconds=time.perf_counter() - began)


def reader_of(source: Source, settings: Mapping[str, Any] | None = None) -> Reader:
    if not isinstance(source, Mapping) and _is_problem_file(Path(source)):
        raise UsageError(f"{source} has no sheets or settings to vary. Name a workbook, or a folder of CSV files.")
    reader = Reader(book := open_book(source))
    # The settings may themselves be in the encoding that they name. Their faults are reported later.
    if encoding := _encoding(given := given_settings(ahead := Reader(book), settings or {})):
        reader = Reader(open_book(source, encoding))
    take_decimal_mark(ahead, given)
    reader.decimal_mark = ahead.decimal_mark
    if len(reader.book.sheets) == 1:
        try:
            if not reader.load(name := next(iter(reader.book.sheets))).rows and not isinstance(source, Mapping):
                raise Unreadable("it is empty.")
        except Unreadable as error:
            reader.fault(name, str(error))
            raise reader.error() from None
    follow_ranges(reader, encoding)
    return reader


def _encoding(given: Mapping[str, Given]) -> Encoding | None:
    with suppress(Unreadable):
        return encoding_named(as_text(given[ENCODING].value)) if ENCODING in given else None
    return None


def read_instance(reader: Reader, model: str | ModelSpec | None, settings: Mapping[str, Any]) -> Instance:
    given = given_settings(reader, settings)
    named, drop = given.pop("model", None), given.pop(DROP, Given(DROP, "", "", ""))
    unit = as_text(given.pop(UNIT).value) if UNIT in given else ""
    flows = given.pop(plain_name(NOT_TOTALS), Given(NOT_TOTALS, "", "", "")).value
    flows = "; ".join(map(as_text, flows)) if isinstance(flows, list | tuple) else as_text(flows)
    spec = _named_model(reader, named) if model is None else find_model(model) if isinstance(model, str) else model
    encoding = "" if ENCODING in spec.settings.by_name() else _checked_encoding(reader, given.pop(ENCODING, None))
    mark = "" if DECIMAL_MARK in spec.settings.by_name() else take_decimal_mark(reader, given)
    chosen = read_settings(reader, spec.settings, given)
    dropped = ", ".join(map(as_text, drop.value)) if isinstance(drop.value, list | tuple) else as_text(drop.value)
    try:
        data = read_settling_doubts(reader, lambda: spec.read(reader, chosen), labels_in(flows))
    except InputError:
        if not reader.faults:
            raise
        read_edits(reader, dropped, drop.value_cell)
        raise reader.error() from None
    edits = read_edits(reader, dropped, drop.value_cell)
    reader.stop_if_faults()
    names = read_names(reader)
    reader.warn_of_near_sheets()
    common = {UNIT: unit, DROP: dropped, ENCODING: encoding, DECIMAL_MARK: mark, NOT_TOTALS: flows}
    return Instance(
        spec.name,
        reader.book.name,
        None,
        reader.book.sha256,
        chosen.model_dump(by_alias=True) | {name: text for name, text in common.items() if text},
        tuple(dict.fromkeys(reader.warnings)),
        spec,
        data,
        0.0,
        replace(edits, in_parts=spec.in_parts(data)),
        reader.book.files,
        _files_read=files_read(reader.book.hashes),
        _names=names,
    )


def _checked_encoding(reader: Reader, given: Given | None) -> str:
    if given is None or not (name := as_text(given.value)):
        return ""
    try:
        encoding_named(name)
    except Unreadable as error:
        reader.fault(given.value_cell, str(error))
    return name


def instance_and_model(given: Any) -> tuple[Instance | None, Any]:
    """From an instance, a path to one, or a Pyomo model: the instance, if any, and the model, if that was given."""
    if isinstance(given, str | os.PathLike | Mapping) and not hasattr(given, "component_objects"):
        given = load(given)
    if isinstance(given, Instance):
        return given, None
    if not hasattr(given, "component_objects") or not given.is_constructed():
        raise UsageError(f"omodels takes an instance or a concrete Pyomo model, not {type(given).__name__}.")
    return origin_of(given).instance, given


def _is_problem_file(path: Path) -> bool:
    return format_of(path) is not None and path.exists()


def _refuse_a_folder_of_problems(source: Source) -> None:
    if (
        not isinstance(source, Mapping)
        and (found := problems_in(Path(source)))
        and not any(Path(source).glob("*.?[sS][vV]"))
    ):
        raise UsageError(f"{source} holds problem files. Name one, such as {found[0]}, or give the folder to bench.")


def _read_problem(path: Path, model: str | ModelSpec | None, settings: Mapping[str, Any]) -> Instance:
    """It is a model with no sheets, so it has the settings that every model has."""
    from omodels.formats.reading import read_problem

    if model is not None or "model" in map(plain_name, settings):
        raise UsageError(f"{path} holds its own equations, so no model can be named for it.")
    problem = read_problem(path)
    title = "A Pyomo model" if problem.form == "pyomo" else f"A problem in the {problem.form.upper()} format"
    spec = ModelSpec(problem.form, title, "", Settings, (), lambda *_: problem, lambda data: data.build())
    instance = read_instance(Reader(replace(open_book({}), name=printable(path.name))), spec, settings)
    instance = replace(instance, _files_read=files_now(problem.files))
    return replace(instance, sha256=problem.sha256, warnings=tuple(problem.warnings), _files=problem.files, _kept={})


def _named_model(reader: Reader, named: Given | None) -> ModelSpec:
    if named is None:
        for spec in map(find_model, BUILT_IN):
            if spec.recognise(reader):
                return spec
        names = ", ".join(model_names())
        advice = f'Give the sheet "settings" the columns name and value, and set model to one of: {names}.'
        advice += ' To balance a lone table, give it a row or a column "target".' * (len(reader.book.sheets) == 1)
        reader.fault("settings", f"no model is named. {advice}")
    else:
        try:
            return find_model(as_text(named.value))
        except UsageError as error:
            reader.fault(named.value_cell, str(error))
    raise reader.error()

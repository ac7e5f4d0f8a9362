"""Reads the sheet `settings`, with the values that the user lays over it."""

import typing
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic.fields import FieldInfo

from omodels._basics.text import fold, plain_name, suggest
from omodels.workbook.declaration import Labels, Sheet
from omodels.workbook.files.grid import BLANK, Broken, as_text, is_blank
from omodels.workbook.reader import Reader
from omodels.workbook.tables.layouts.locating import find_layout
from omodels.workbook.tables.text_numbers import DECIMAL_MARK, MARKS, Mark, NotANumber, parse_one
from omodels.workbook.tables.totals.doubts import NOT_TOTALS

SETTINGS = Sheet("settings", "The model's name and its settings.", (Labels("name"), Labels("value")))
# Settings that every model has.
DROP, UNIT, ENCODING = "drop", "unit", "encoding"


class Settings(BaseModel):
    """The base of each model's settings, which is a pydantic model.

    Subclass it, and give it a field for each setting. A field's description is its text in the reference.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def by_name(cls) -> dict[str, FieldInfo]:
        return {info.alias or name: info for name, info in cls.model_fields.items()}


S = TypeVar("S", bound=Settings)


@dataclass(frozen=True)
class Given:
    """A setting as it was typed, with the places of its name and its value."""

    name: str
    value: Any
    name_cell: str
    value_cell: str


def given_settings(reader: Reader, overrides: Mapping[str, Any]) -> dict[str, Given]:
    """Each setting under its name in plain form. An empty value leaves the default."""
    given: dict[str, Given] = {}
    for each in _on_sheet(reader):
        if plain_name(each.name) in given:
            reader.fault(each.name_cell, f'"{each.name}" is already set at {given[plain_name(each.name)].name_cell}.')
        given[plain_name(each.name)] = each
    for name, value in overrides.items():
        given[plain_name(name)] = Given(name, BLANK if value is None else value, f"--set {name}", f"--set {name}")
    return given


def take_decimal_mark(reader: Reader, given: dict[str, Given]) -> str:
    """Moves that setting from `given` to the reader, and returns it as it was typed."""
    setting = given.pop(plain_name(DECIMAL_MARK), Given(DECIMAL_MARK, BLANK, "", ""))
    reader.decimal_mark = MARKS.get(fold(text := as_text(setting.value)))
    if text and reader.decimal_mark is None:
        reader.fault(setting.value_cell, f"{DECIMAL_MARK} cannot be {text}. Choose from: point, comma.")
    return text


def read_settings(reader: Reader, kind: type[S], given: Mapping[str, Given]) -> S:
    """A setting at fault is reported and takes its default, so that the sheets can still be checked."""
    fields = kind.by_name()
    names = {plain_name(name): name for name in fields}
    values = {}
    for key, each in given.items():
        if key not in names:
            advice = suggest(each.name, [*fields, DROP, UNIT, ENCODING, DECIMAL_MARK, NOT_TOTALS])
            reader.fault(each.name_cell, f'"{each.name}" is not a setting of this model. {advice}')
        elif not is_blank(each.value):
            reader.setting_cells[names[key]] = each.value_cell
            try:
                mark = None if each.value_cell.startswith("--set") else reader.decimal_mark
                values[names[key]] = _converted(each.value, fields[names[key]], mark)
            except ValueError as error:
                reader.fault(each.value_cell, str(error))
    while True:
        try:
            return kind.model_validate(values)
        except ValidationError as error:
            for detail in error.errors():
                name = str(detail["loc"][0])
                if name not in values:
                    if name not in reader.setting_cells:
                        reader.setting_fault(name, f'the setting "{name}" is missing. {fields[name].description}')
                    continue
                reader.setting_fault(
                    name, f"{name} cannot be {as_text(values.pop(name))}. {_allowed(fields[name], detail)}"
                )
            if any(info.is_required() and name not in values for name, info in fields.items()):
                reader.stop_if_faults()


def choices(info: FieldInfo) -> tuple[str, ...]:
    kinds = (info.annotation, *typing.get_args(info.annotation))
    return tuple(word for kind in kinds if typing.get_origin(kind) is Literal for word in typing.get_args(kind))


def _on_sheet(reader: Reader) -> list[Given]:
    grid = reader.grid(SETTINGS.name)
    layout = None if grid is None else find_layout(grid, SETTINGS, lambda _: False)
    if grid is None or layout is None:
        return []
    name, value = layout.labels
    if name is None or value is None:
        reader.faults += layout.faults
        return []
    # Without a header, the first row is a setting like the others.
    headed = fold(as_text(grid.rows[layout.header][name])) in ("name", "setting", "key", "parameter", "")
    rows = layout.rows if headed else [layout.header, *layout.rows]
    return [
        Given(as_text(grid.rows[row][name]), grid.rows[row][value], grid.address(row, name), grid.address(row, value))
        for row in rows
        if not (is_blank(grid.rows[row][name]) and is_blank(grid.rows[row][value]))
    ]


def _converted(value: Any, info: FieldInfo, mark: Mark | None) -> Any:
    if isinstance(value, Broken):
        raise ValueError(value.reason)
    kinds = (info.annotation, *typing.get_args(info.annotation))
    if words := choices(info):
        return next((word for word in words if plain_name(word) == plain_name(as_text(value))), as_text(value))
    if str in kinds:
        return ", ".join(map(as_text, value)) if isinstance(value, list | tuple) else as_text(value)
    if isinstance(value, bool) and bool not in kinds:
        raise NotANumber(f"{as_text(value)} is not a number.")
    if isinstance(value, str) and bool not in kinds:
        return parse_one(as_text(value), mark)
    return as_text(value) if isinstance(value, str) else value


def _allowed(info: FieldInfo, detail: Any) -> str:
    if words := choices(info):
        return suggest(str(detail["input"]), words)
    limits = {name: getattr(rule, name) for rule in info.metadata for name in ("ge", "le") if hasattr(rule, name)}
    if len(limits) == 2:
        return f"It must lie between {limits['ge']} and {limits['le']}."
    if detail["type"].startswith("bool"):
        return "Give yes or no."
    return f"{detail['msg'].replace('Input should', 'It must')}."

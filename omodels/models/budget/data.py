"""The data of a budget instance, read and checked."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from omodels._basics.text import listing, number, plain_name, suggest
from omodels.models.budget import declaration as sheets
from omodels.models.budget.model.structure import needs
from omodels.models.budget.model.variables import BLOCKS, FUNCTIONS, NEGATIVE_INPUTS, PRINTED, VARIABLES
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import LabelSet
from omodels.workbook.tables.table import Table

Key = tuple[str, int]
_NAME_OF = {alias: name for name, each in VARIABLES.items() for alias in (name, each.slide) if alias}
_REFORM_YEAR = 2005
RESERVED_SCENARIOS = ("baseline", "steered", "history")


@dataclass(frozen=True)
class Data:
    """`running` are the variables whose equations run, and `unknowns` those that they decide. NaN is "not given"."""

    settings: sheets.BudgetSettings
    past: Sequence[int]
    future: Sequence[int]
    running: Sequence[str]
    unknowns: Sequence[str]
    values: Mapping[Key, float]
    coefficients: Mapping[tuple[str, str], Sequence[float]]
    add_factors: Mapping[Key, float]
    held: Mapping[Key, float]
    scenarios: Mapping[str, Sequence[tuple[str, int, str, float]]]
    targets: Mapping[Key, float]
    steering: Mapping[str, Sequence[float]]
    cells: Mapping[tuple[str, str, int], str]

    @property
    def instruments(self) -> list[str]:
        return [name for name in self.steering if name not in self.unknowns]

    @property
    def steered_years(self) -> list[int]:
        return sorted({year for _, year in self.targets})

    def is_exact(self, target: str) -> bool:
        """A target with no weight is met exactly."""
        return target not in self.steering or math.isnan(self.steering[target][2])

    def sources(self, component: str, index: tuple[Any, ...]) -> list[str]:
        keys: list[Any] = [(sheet, component, *index) for sheet in ("targets", "held", "inputs", "history")]
        return [self.cells[key] for key in keys if key in self.cells][:1]


def read(reader: Reader, settings: sheets.BudgetSettings) -> Data:
    reader.sets["variables"] = LabelSet(_NAME_OF, "variable", "this model")
    tables = dict(zip((sheet.name for sheet in sheets.SHEETS), map(reader.table, sheets.SHEETS), strict=True))
    running = _running(reader, settings)
    swapped = {"spending": "internal_financing"} if settings.closure == "spending" else {}
    unknowns = [swapped.get(name, name) for name in running]
    past, future = _years(reader, tables["history"], tables["inputs"])
    cells: dict[tuple[str, str, int], str] = {}
    used = {*unknowns, *running, *(other for name in running for other, _ in needs()[name])}

    def series(sheet: str, allowed: Any = VARIABLES, otherwise: str = "") -> dict[Key, float]:
        table, found = tables[sheet], {}
        for row, column, level in table.given():
            name, year, cell = _NAME_OF[table.labels[row]], table.columns[column], table.cell(row, column)
            if name not in allowed:
                reader.fault(table.label_cell(row), f"{name} {otherwise}")
            elif sheet != "history" and year not in future:
                reader.fault(table.header_cell(column), f"{year} is not a year of the sheet inputs.")
            elif cells.setdefault((sheet, name, year), cell) != cell:
                reader.fault(table.label_cell(row), f"{name} is listed already, under its other name. Keep one.")
            elif problem := _implausible(name, level) if sheet in ("history", "inputs") else "":
                reader.fault(cell, problem)
            found[name, year] = level
        return found

    follows = "follows from an equation. To set it, use the sheet held, or the setting closure."
    values = series("history") | series("inputs", VARIABLES.keys() - unknowns, follows)
    _fill_defaults(values, [*past, *future])
    steering, no_equation = tables["steering"], "has no equation that runs here."
    data = Data(
        settings,
        past,
        future,
        running,
        unknowns,
        values,
        _coefficients(reader, tables["coefficients"]),
        series("add_factors", PRINTED.keys() & running, "has no regression that runs here."),
        series("held", unknowns, no_equation),
        _scenarios(reader, tables["scenarios"], future, used, unknowns),
        series("targets", unknowns, no_equation),
        {_NAME_OF[name]: line for name, line in zip(steering.labels, steering.values.tolist(), strict=True)},
        cells,
    )
    reader.stop_if_faults()
    _check_inputs(reader, data)
    _check_steering(reader, data, steering, used)
    return data


def _running(reader: Reader, settings: sheets.BudgetSettings) -> list[str]:
    choices = {plain_name(name): name for name in (*BLOCKS, *needs())}
    wanted = [part.strip() for part in re.split("[,;]", settings.blocks or "") if part.strip()] or list(BLOCKS)
    for part in wanted:
        if plain_name(part) not in choices:
            reader.setting_fault(
                "blocks", f'"{part}" is not a block, or a variable with an equation. {suggest(part, choices.values())}'
            )
    chosen = {choices.get(plain_name(part)) for part in wanted}
    return [name for name in VARIABLES if name in needs() and chosen & {name, VARIABLES[name].block}]


def _years(reader: Reader, history: Table, inputs: Table) -> tuple[list[int], list[int]]:
    years = sorted([*history.columns, *inputs.columns])
    if not years and not reader.faults:
        reader.fault(history.name, f"give this sheet, or inputs, or both. The columns are: {sheets.HISTORY.columns}.")
    for table in (history, inputs):
        for column, year in enumerate(table.columns):
            if table is inputs and history.columns and year <= (last := max(history.columns)):
                reader.fault(table.header_cell(column), f"the forecast must begin after history, which ends in {last}.")
            elif year > years[0] and year - 1 not in years:
                reader.fault(table.header_cell(column), f"the year before this one, {year - 1}, is missing.")
    return sorted(history.columns), sorted(inputs.columns)


def _implausible(name: str, level: float) -> str:
    if name.endswith(("_rate", "_share")) and not 0 <= level <= 1:
        return f"{number(level)} is not a fraction. Write 0.18 or 18% for 18 percent."
    if name in NEGATIVE_INPUTS[1:] and level > 0:
        return "the accounts subtract this line, so enter it with a minus sign."
    divides = name == "gdp" or name.endswith("_deflator")
    return "this must be above 0." if divides and level <= 0 else ""


def _fill_defaults(values: dict[Key, float], years: Sequence[int]) -> None:
    for year in years:
        values.setdefault(("reform", year), float(year == _REFORM_YEAR))
        total = values.get(("spending", year))
        for name in FUNCTIONS:
            share, spent = f"{name}_share", values.get((f"{name}_spending", year))
            if spent is not None and total:
                values.setdefault((share, year), spent / total)
            elif (share, year - 1) in values:
                values.setdefault((share, year), values[share, year - 1])


def _coefficients(reader: Reader, table: Table) -> dict[tuple[str, str], Sequence[float]]:
    found = {}
    for row, ((equation, term), (level, lower, upper)) in enumerate(
        zip(table.keys, table.values.tolist(), strict=True)
    ):
        if (known := LabelSet(PRINTED[equation], "term", equation).find(term)) is None:
            reader.fault(
                table.label_cell(row, 1), f'"{term}" is not a term of {equation}. {suggest(term, PRINTED[equation])}'
            )
        elif lower > upper or level < lower or level > upper:
            reader.fault(table.label_cell(row), "these bounds and this value contradict one another.")
        else:
            found[equation, known] = level, lower, upper
    return dict(found)


def _scenarios(
    reader: Reader, table: Table, future: Sequence[int], used: set[str], unknowns: Sequence[str]
) -> dict[str, list[tuple[str, int, str, float]]]:
    scenarios = defaultdict(list)
    for row, column, level in table.given():
        (scenario, alias, change), year = table.keys[row], table.columns[column]
        name = _NAME_OF[alias]
        if scenario.casefold() in RESERVED_SCENARIOS:
            reader.fault(table.label_cell(row), f'"{scenario}" is the name of a run of the model. Choose another.')
        elif year not in future:
            reader.fault(table.header_cell(column), f"{year} is not a year of the sheet inputs.")
        elif name not in used:
            reader.fault(table.label_cell(row, 1), f"no equation that runs here uses {name}.")
        elif change == "add" and name in unknowns and name not in PRINTED:
            reader.fault(table.label_cell(row, 2), f"{name} follows from an identity, which takes no add-factor.")
        scenarios[scenario].append((name, year, change, level))
    return dict(scenarios)


def lacking(data: Data, years: Sequence[int]) -> dict[str, tuple[str, list[int]]]:
    """The values that a simulation over these years needs and has not: by variable, its equation and its years."""
    found: dict[str, tuple[str, list[int]]] = {}
    for name in data.running:
        for other, lag in [(name, 0), *needs()[name]]:
            wanted = [t - lag for t in years if other not in data.unknowns or t - lag < years[0]]
            if absent := [t for t in wanted if (other, t) not in data.values]:
                equation, known = found.get(other, (name, []))
                found[other] = equation, sorted({*known, *absent})
    return found


def _check_inputs(reader: Reader, data: Data) -> None:
    for name, (equation, years) in lacking(data, data.future).items():
        block = VARIABLES[equation].block
        for sheet, absent in (
            ("history", [t for t in years if t not in data.future]),
            ("inputs", [t for t in years if t in data.future]),
        ):
            if absent:
                gap = f"{name} has no value in {listing(list(map(str, absent)), most=3)}."
                need = f"The equation of {equation} needs it{' as a lag' * (sheet == 'history')}."
                reader.fault(sheet, f"{gap} {need} Or leave {block} out of blocks.")
    for year in data.future if "other_spending" in data.running else ():
        if (total := sum(data.values.get((f"{name}_share", year), 0) for name in FUNCTIONS)) > 1 + 1e-6:
            reader.fault("inputs", f"the shares of spending add up to {number(total)} in {year}, which is above 1.")


def _check_steering(reader: Reader, data: Data, table: Table, used: set[str]) -> None:
    aimed = {name for name, _ in data.targets}
    for row, (name, (lower, upper, weight)) in enumerate(data.steering.items()):
        if name in data.unknowns and name not in aimed:
            reader.fault(
                table.label_cell(row), f"{name} follows from an equation, so it is no instrument, and it has no target."
            )
        elif name not in used:
            reader.fault(table.label_cell(row), f"no equation that runs here uses {name}, so it moves no target.")
        elif lower > upper or weight < 0:
            reader.fault(
                table.label_cell(row), "the lower bound must not exceed the upper, nor the weight be negative."
            )
    for key in data.targets.keys() & data.held.keys():
        reader.fault(data.cells["targets", *key], f"{key[0]} is held in this year, so it cannot be steered.")
    free = [name for name in data.instruments if not data.steering[name][2] > 0]
    for year in data.steered_years:
        names = [name for name, t in data.targets if t == year]
        exact = [name for name in names if data.is_exact(name)]
        where = data.cells["targets", names[0], year]
        if len(exact) > len(data.instruments) or not data.instruments:
            reader.fault(where, f"the targets {listing(names)} need as many instruments in steering, or weights there.")
        elif len(free) > len(names):
            reader.fault(
                where, f"the instruments {listing(free)} outnumber the targets. Give them weights in steering."
            )

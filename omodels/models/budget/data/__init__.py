"""The data of a budget instance, read and checked."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from omodels._basics.text import listing, nearest, number, plain_name, suggest
from omodels.algebra.formulas.scope import Absent
from omodels.errors import Fault
from omodels.models.budget import declaration as sheets
from omodels.models.budget.data.macro import Macro, fill_from_forecast
from omodels.models.budget.data.plausibility import check_money, implausible
from omodels.models.budget.defaults import fill_defaults
from omodels.models.budget.model.open_variables import term_named
from omodels.models.budget.model.structure import needs
from omodels.models.budget.model.variables import BLOCKS, DUTY_RATES, FUNCTIONS, PRINTED, VARIABLES
from omodels.models.budget.names import Names, declared_variables, has_formulas
from omodels.workbook.reader import Reader
from omodels.workbook.tables.table import Table

Key = tuple[str, int]
Cells = dict[tuple[str, str, Any], str]
RESERVED_SCENARIOS = ("baseline", "steered", "history")


@dataclass(frozen=True)
class Data:
    """`running` are the variables whose equations run, and `unknowns` those that they decide. NaN is "not given".

    `own_series` has the cell of each further row of history and inputs. `declared` are named in own_variables.
    """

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
    cells: Cells
    own_series: Mapping[str, str]
    declared: Sequence[str]
    macro: Macro

    @property
    def has_both_sides_of_transfer(self) -> bool:
        return "funds_transfer" in self.running and "transfer_spending" in self.running

    @property
    def pays_funds(self) -> bool:
        return self.has_both_sides_of_transfer and any(name == "funds_transfer_share" for name, _ in self.values)

    @property
    def instruments(self) -> list[str]:
        aimed = {name for name, _ in self.targets}
        return [name for name in self.steering if name not in self.unknowns and name not in aimed]

    @property
    def steered_years(self) -> list[int]:
        return sorted({year for _, year in self.targets})

    def is_exact(self, target: str) -> bool:
        """A target with no weight is met exactly."""
        return target not in self.steering or math.isnan(self.steering[target][2])

    def gaps(self, name: str, years: Sequence[int], user: str, advice: str) -> Iterator[Fault]:
        """Asks for the values that `user` needs."""
        for sheet in ("history", "inputs"):
            if absent := [str(t) for t in years if (t in self.future) == (sheet == "inputs")]:
                yield Fault(sheet, f"{name} has no value in {listing(absent, most=3)}. {user} needs it. {advice}")

    def sources(self, component: str, index: tuple[Any, ...]) -> list[str]:
        keys: list[Any] = [(sheet, component, *index) for sheet in ("targets", "held", "inputs", "history")]
        return [self.cells[key] for key in keys if key in self.cells][:1]


def read(reader: Reader, settings: sheets.BudgetSettings) -> Data:
    """What only the edited equations can tell is checked when the model has been built."""
    reader.sets["variables"] = names = Names()
    tables = {sheet.name: reader.table(sheet) for sheet in (sheets.HISTORY, sheets.INPUTS)}
    own = {
        name: table.label_cell(row)
        for table in reversed(tables.values())
        for row, _, _ in table.given()
        if (name := names.of(table.labels[row])) not in VARIABLES
    }
    declared = declared_variables(reader)
    names.close([*own, *declared])
    explained = replace(sheets.COEFFICIENTS.labels[0], choices=dict.fromkeys([*VARIABLES, *own, *declared], ()))
    for sheet in sheets.SHEETS[2:8]:
        widened = replace(sheet, labels=(explained, *sheet.labels[1:])) if sheet is sheets.COEFFICIENTS else sheet
        tables[sheet.name] = reader.table(widened)
    running, edited = _running(reader, settings), has_formulas(reader) or bool(own)
    swapped = {"spending": "internal_financing"} if settings.closure == "spending" else {}
    unknowns = [swapped.get(name, name) for name in running]
    past, future = _years(reader, tables["history"], tables["inputs"])
    cells: Cells = {}
    used = {*unknowns, *running, *(other for name in running for other, _ in needs()[name]), "funds_transfer_share"}
    used |= {*VARIABLES, *own, *declared} if edited else set()

    def series(sheet: str, allowed: Any, otherwise: str = "") -> dict[Key, float]:
        table, found = tables[sheet], {}
        for row, column, level in table.given():
            name, year, cell = names.of(table.labels[row]), table.columns[column], table.cell(row, column)
            if name in VARIABLES and name not in allowed:
                reader.fault(table.label_cell(row), f"{name} {otherwise}")
            elif sheet != "history" and year not in future:
                reader.fault(table.header_cell(column), f"{year} is not a year of the sheet inputs.")
            elif cells.setdefault((sheet, name, year), cell) != cell:
                reader.fault(table.label_cell(row), f"{name} is listed already, under its other name. Keep one.")
            elif problem := implausible(name, level) if sheet in ("history", "inputs") else "":
                reader.fault(cell, problem)
            found[name, year] = level
        return found

    follows = "follows from an equation. To set it, use the sheet held, or the setting closure."
    values = series("history", VARIABLES) | series("inputs", VARIABLES.keys() - unknowns, follows)
    macro = fill_from_forecast(reader, values, future, unknowns)
    cells |= {("inputs", *key): step.cell for key, step in macro.growth.items()}
    fill_defaults(values, [*past, *future])
    steering, no_equation = tables["steering"], "has no equation that runs here."
    decided, regressed = (VARIABLES, VARIABLES) if edited else (unknowns, PRINTED.keys() & running)
    data = Data(
        settings,
        past,
        future,
        running,
        unknowns,
        values,
        _coefficients(reader, tables["coefficients"], cells),
        series("add_factors", regressed, "has no regression that runs here."),
        series("held", decided, no_equation),
        _scenarios(reader, tables["scenarios"], future, used, () if edited else unknowns, cells),
        series("targets", decided, no_equation),
        {names.of(name): line for name, line in zip(steering.labels, steering.values.tolist(), strict=True)},
        cells,
        own,
        declared,
        macro,
    )
    reader.stop_if_faults()
    check_money(reader, tables["history"])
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


def _coefficients(reader: Reader, table: Table, cells: Cells) -> dict[tuple[str, str], Sequence[float]]:
    found: dict[tuple[str, str], Sequence[float]] = {}
    for row, ((equation, typed), (level, lower, upper)) in enumerate(
        zip(table.keys, table.values.tolist(), strict=True)
    ):
        try:
            term = term_named(equation, typed)
        except Absent as slip:
            reader.fault(table.label_cell(row, 1), slip.message)
            continue
        if lower > upper or level < lower or level > upper:
            reader.fault(table.label_cell(row), "these bounds and this value contradict one another.")
        found[equation, term], cells["coefficients", equation, term] = (level, lower, upper), table.label_cell(row, 1)
    return found


def _scenarios(
    reader: Reader, table: Table, future: Sequence[int], used: set[str], unknowns: Sequence[str], cells: Cells
) -> dict[str, list[tuple[str, int, str, float]]]:
    scenarios, given = defaultdict(list), {name for _, name, _ in cells}
    for row, column, level in table.given():
        (scenario, alias, change), year = table.keys[row], table.columns[column]
        name = Names.of(alias)
        if scenario.casefold() in RESERVED_SCENARIOS:
            reader.fault(table.label_cell(row), f'"{scenario}" is the name of a run of the model. Choose another.')
        elif year not in future:
            reader.fault(table.header_cell(column), f"{year} is not a year of the sheet inputs.")
        elif name not in used:
            reader.fault(table.label_cell(row, 1), f"no equation that runs here uses {name}.")
        elif change == "add" and name in unknowns and name not in PRINTED:
            reader.fault(table.label_cell(row, 2), f"{name} follows from an identity, which takes no add-factor.")
        elif name in DUTY_RATES and name not in given and change != "factor":
            reader.fault(table.label_cell(row, 2), f"give {name} in history and inputs, or else change it by a factor.")
        scenarios[scenario].append((name, year, change, level))
    return dict(scenarios)


def _lacking(data: Data) -> dict[str, tuple[str, list[int]]]:
    """The values that the printed equations need for the forecast and have not: by variable, an equation and years."""
    found: dict[str, tuple[str, list[int]]] = {}
    for name in data.running:
        for other, lag in [(name, 0), *needs()[name]]:
            wanted = [t - lag for t in data.future if other not in data.unknowns or t - lag < data.future[0]]
            if absent := [t for t in wanted if (other, t) not in data.values]:
                equation, known = found.get(other, (name, []))
                found[other] = equation, sorted({*known, *absent})
    return found


def _check_inputs(reader: Reader, data: Data) -> None:
    lacking = {} if has_formulas(reader) else _lacking(data)
    own = [name for name in data.own_series if name not in data.macro.indices]
    slips = {name: near for name in own if (near := nearest(name, lacking))}
    for name, near in slips.items():
        if nearest(name, lacking, cutoff=0.75) or len(name) == len(near) <= 4:
            reader.fault(data.own_series[name], f'"{name}" is not a variable of this model. Did you mean "{near}"?')
    # A series of the user's own may have taken the place of one that is lacking.
    for name, (equation, years) in lacking.items() if reader.faults or not own else ():
        advice = f"Or leave {VARIABLES[equation].block} out of blocks."
        for fault in data.gaps(name, years, f"The equation of {equation}", advice):
            reader.fault(fault.where, fault.message)
    for year in data.future if "other_spending" in data.running else ():
        if (total := sum(data.values.get((f"{name}_share", year), 0) for name in FUNCTIONS)) > 1 + 1e-6:
            reader.fault("inputs", f"the shares of spending add up to {number(total)} in {year}, which is above 1.")
    for (_, name, _), cell in data.cells.items() if data.settings.coefficients == "printed" else ():
        if (duty := DUTY_RATES.get(name)) and math.isnan(data.coefficients.get((duty, "base"), [math.nan])[0]):
            message = f"the printed coefficient of {duty} includes the rate. Give its term base in coefficients."
            reader.fault(cell.partition("!")[0], message)


def _check_steering(reader: Reader, data: Data, table: Table, used: set[str]) -> None:
    aimed = {name for name, _ in data.targets}
    for row, (name, (lower, upper, weight)) in enumerate(data.steering.items()):
        if name in data.unknowns and name not in aimed:
            reader.fault(
                table.label_cell(row), f"{name} follows from an equation, so it is no instrument, and it has no target."
            )
        elif name not in used:
            reader.fault(table.label_cell(row), f"no equation that runs here uses {name}, so it moves no target.")
        elif name in DUTY_RATES and not any(name == each for _, each, _ in data.cells):
            reader.fault(table.label_cell(row), f"give {name} in history and inputs before you steer with it.")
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
        elif len(free) > len(names) and not has_formulas(reader):
            reader.fault(
                where, f"the instruments {listing(free)} outnumber the targets. Give them weights in steering."
            )

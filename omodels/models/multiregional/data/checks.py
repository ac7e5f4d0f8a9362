"""Checks the scenario's years and each period's coefficients before anything is solved."""

from collections.abc import Sequence

import numpy as np

from omodels._basics.arithmetic import ratio
from omodels._basics.text import listing, number
from omodels.kernels.margins import Vector
from omodels.models.multiregional.data.economy import Economy
from omodels.models.multiregional.data.periods import Period
from omodels.models.multiregional.data.scenario import Scenario
from omodels.models.multiregional.data.tables import Tables
from omodels.workbook.files.grid import span
from omodels.workbook.reader import Reader
from omodels.workbook.tables.table import Table

# Shares typed to three digits miss 1 by about this much.
_ROUNDING = 2e-3


def check_years(reader: Reader, table: Table, ends: Sequence[int], complete: bool) -> None:
    lacking = [str(year) for year in ends if year not in table.column_of]
    if table.columns and lacking and (complete or len(lacking) == len(ends)):
        where = span(table.header_cell(0), table.header_cell(-1))
        reader.fault(where, f"missing year, which the setting periods has: {listing(lacking)}.")
    for column, year in enumerate(table.columns):
        if year not in ends:
            reader.warnings.append(f"{table.header_cell(column)}: no period ends in {year}, so this is not used.")


def check_period(reader: Reader, scenario: Scenario, period: Period, base: Tables) -> None:
    economy, values, year = scenario.economy, period.values, period.year
    sums = {"demand_share": {"": values["demand_share"].sum()}}
    sums["demand_pattern"] = dict(zip(economy.regions, values["demand_pattern"].sum(axis=1), strict=True))
    for name, by_region in sums.items():
        for region, total in by_region.items():
            if abs(total - 1) > _ROUNDING:
                whose = f' of "{region}"' if region else ""
                for cell in scenario.overrides.cells(name, year, [region] if region else [])[-1:]:
                    reader.fault(cell, f"in {year}, the values of {name}{whose} add up to {number(total)}, not 1.")
    weights = ratio(base.output, base.output.sum(axis=0), 1 / len(economy.regions))[:, None, :]
    for age in ("old", "new"):
        inputs = values[f"{age}_input"]
        if culprits := _unproductive(economy, (inputs * weights).sum(axis=0)):
            cells = scenario.overrides.cells(f"{age}_input", year) + scenario.overrides.cells("old_input", year)
            cells += scenario.rates.cells("input_growth", year) + scenario.rates.cells("new_input_ratio", year)
            where = cells[0] if cells else reader.sets["sectors"].sheet
            reader.fault(where, f"in {year}, the nation's inputs on {age} capacity are unproductive: {culprits}")
            break
        for place, matrix in enumerate(inputs):
            if culprits := _unproductive(economy, matrix):
                whose = economy.quoted("region", place)
                reader.warnings.append(f"In {year}, the inputs of {whose} are unproductive: {culprits}")
    unmade = ~base.output.any(axis=0) & (values["new_capacity"] > 0).any(axis=0) & ~values["new_input"].any(axis=(0, 1))
    if names := [economy.quoted("sector", j) for j in np.flatnonzero(unmade).tolist()]:
        reader.warnings.append(f"No region makes {listing(names)}, so new capacity needs no inputs. Give new_input.")


def _unproductive(economy: Economy, inputs: Vector) -> str:
    """Names the sectors that use up more than they make, or nothing."""
    inputs = np.maximum(inputs, 0)
    if inputs.sum(axis=0).max() < 1:
        return ""
    roots, right = np.linalg.eig(inputs)
    if (largest := float(roots.real.max())) < 1 - 1e-9:
        return ""
    left_roots, left = np.linalg.eig(inputs.T)
    parts = np.abs(right[:, roots.real.argmax()] * left[:, left_roots.real.argmax()])
    names = [economy.quoted("sector", j) for j in np.argsort(-parts).tolist() if parts[j] >= 0.2 * parts.max()]
    return f"{listing(names, most=5)} use up {number(largest, 3)} for each unit that they make."

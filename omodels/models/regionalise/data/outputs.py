"""Regional outputs that are not given, estimated from value added or employment."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from omodels._basics.arithmetic import given_or, ratio
from omodels._basics.text import listing
from omodels.kernels.margins import Vector
from omodels.kernels.scaling import scale_table
from omodels.models.regionalise.data.national import Nation
from omodels.workbook.names import names_so_far
from omodels.workbook.reader import Reader
from omodels.workbook.shared_sheets.regional_tables import regional_names, with_code
from omodels.workbook.tables.table import Table

# Regional accounts value their sum a little otherwise than a table does.
_NOTABLE = 0.01


@dataclass(frozen=True)
class Outputs:
    """`levels` are by region and sector. `origins` has the sheet and the line behind each estimated sector."""

    levels: Vector
    origins: Mapping[int, tuple[str, str]]


@dataclass(frozen=True)
class Indicator:
    """A sheet by region. `members` has the sectors that each of its lines can stand for."""

    name: str
    table: Table
    regions: Sequence[str]
    members: Mapping[str, list[int]]

    def lines(self) -> Iterator[tuple[str, list[int], Vector]]:
        """The most detailed come first."""
        for label in sorted(self.table.labels, key=lambda label: len(self.members[label])):
            yield label, self.members[label], self.table.aligned([label], self.regions)[0]

    def cell(self, label: str) -> str:
        return self.table.label_cell(self.table.row_of[label])


def members_of(table: Table, sectors: Sequence[str]) -> dict[str, list[int]]:
    """The sectors in each group and aggregate of the sheet sectors. A sector's own name stands for it alone."""
    members: dict[str, list[int]] = {}
    for sector, _, _, groups, aggregate in table.keys:
        for name in dict.fromkeys(filter(None, (*groups, aggregate))):
            members.setdefault(name, []).append(sectors.index(sector))
    return members | {sector: [place] for place, sector in enumerate(sectors)}


def estimated(reader: Reader, nation: Nation, given: Vector, value_added: Indicator, labour: Indicator) -> Outputs:
    """`given` is NaN for a sector with no outputs. Value added goes first, and employment splits its groups."""
    given = given_or(given, np.where(nation.output == 0, 0.0, np.nan))
    jobs = nation.output if nation.labour is None else nation.labour
    by_labour = _spread(reader, nation, labour, jobs, given, np.ones(given.shape))
    added = nation.output - nation.inputs
    by_added = _spread(reader, nation, value_added, added, given, given_or(by_labour.levels, 1.0))
    found = Outputs(given_or(by_added.levels, by_labour.levels), {**by_labour.origins, **by_added.origins})
    sectors, unlike = nation.table.labels, []
    for label, members, figures in value_added.lines():
        if (value_added.name, label) in found.origins.values():
            unlike += [label] * bool(abs(figures.sum() - added[members].sum()) > _NOTABLE * figures.sum())
        elif label not in sectors:
            reader.warnings.append(f"{value_added.cell(label)}: no output is estimated from this line. It is not used.")
    if unlike:
        names = regional_names(names_so_far(reader))
        unlike = [with_code(names, label, "sector") for label in unlike]
        reader.warnings.append(
            f"{value_added.table.name} does not add up to the national table's output less inputs for "
            f"{listing(unlike)}. That includes net taxes on inputs. Only the regions' shares are used."
        )
    found = _with_the_unstaffed(reader, nation, found, labour)
    for sector in np.flatnonzero(np.isnan(found.levels).any(axis=0)).tolist():
        lines = [each.cell(n) for each in (value_added, labour) for n, own, _ in each.lines() if sector in own]
        advice = "A line here gives them only if it has a figure for every region, and none below 0. Write 0 for none."
        reader.fault(
            next(iter(lines), nation.table.label_cell(sector)),
            f'"{sectors[sector]}" has no regional outputs. '
            + (advice if lines else "Give it a line in outputs, value_added or labour."),
        )
    return found


def _with_the_unstaffed(reader: Reader, nation: Nation, found: Outputs, labour: Indicator) -> Outputs:
    """A sector that employs nobody, such as owner-occupied housing, lies where the others' output does."""
    levels, origins, sizes = found.levels.copy(), dict(found.origins), np.nansum(found.levels, axis=1)
    for label, members, figures in labour.lines():
        if (places := [j for j in members if np.isnan(levels[:, j]).any()]) and not figures.any() and sizes.any():
            levels[:, places] = np.outer(sizes / sizes.sum(), nation.output[places])
            origins |= dict.fromkeys(places, (labour.name, "the other sectors"))
            reader.warnings.append(f'{labour.cell(label)}: "{label}" employs nobody, so it is spread as all output is.')
    return Outputs(levels, origins)


def _spread(
    reader: Reader, nation: Nation, indicator: Indicator, national: Vector, given: Vector, pattern: Vector
) -> Outputs:
    """Every region has the nation's ratio of the indicator to output. `pattern` is where a group's sectors lie."""
    levels, origins = given.copy(), dict[int, tuple[str, str]]()
    # A sector that makes a loss still has a place in its group.
    national = np.where(national > 0, national, _NOTABLE * nation.output)
    per_output = ratio(national, nation.output, 0.0)
    for label, members, figures in indicator.lines():
        places = [sector for sector in members if np.isnan(levels[:, sector]).any()]
        if not (places and (figures >= 0).all() and figures.any()):
            continue
        wanted = national[members].sum() * figures / figures.sum()
        left = np.maximum(wanted - np.nansum(levels[:, members] * per_output[members], axis=1), 0)
        prior = pattern[:, places] if len(places) > 1 else np.ones((len(left), 1))
        totals = np.append(left * national[places].sum() / left.sum(), national[places])
        if (split := scale_table(prior, totals, {}).table) is None:
            advice = "They lie in regions where labour has none of its sectors, or the other way round."
            reader.fault(
                indicator.cell(label), f'these figures cannot be split among the sectors of "{label}". {advice}'
            )
            split = np.zeros(prior.shape)
        levels[:, places] = split / per_output[places]
        origins |= dict.fromkeys(places, (indicator.name, label))
    return Outputs(levels, origins)


def labour_by_sector(nation: Nation, labour: Indicator, output: Vector) -> Vector:
    """What a group's figure leaves is shared among its open sectors as national coefficients would have it."""
    given = np.full(output.shape, np.nan)
    needed = output if nation.labour is None else output * ratio(nation.labour, nation.output, 0.0)
    for _, members, figures in labour.lines():
        own = given[:, members]
        weights = np.isnan(own) * needed[:, members]
        shares = ratio(weights, weights.sum(axis=1, keepdims=True), 0.0)
        left = np.maximum(figures - np.nansum(own, axis=1), 0)[:, None]
        given[:, members] = given_or(own, left * shares if len(members) > 1 else figures[:, None])
    return given

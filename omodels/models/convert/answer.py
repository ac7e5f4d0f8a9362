"""The conversion in a few sentences, read from the result tables."""

from typing import Any

from omodels._basics.text import counted
from omodels.balancing import sentences
from omodels.balancing.sentences import cell_of, compared, table_of, total_of
from omodels.kernels.margins import Vector
from omodels.models.convert.data import Data
from omodels.problem.yardsticks import TOLERANCE
from omodels.report.content import Findings
from omodels.report.wording import leaders, percent, series, some_of


def add_answer(findings: Findings, data: Data, by_shares: Vector, table: Vector) -> None:
    rows, columns = data.sides
    shares = {side.noun: table_of(findings, f"{side.noun}_shares") for side in data.sides if len(side.links)}

    def cell(place: int) -> str:
        i, j = divmod(place, table.shape[1])
        return cell_of(findings, rows.new[i], columns.new[j])

    total = compared(findings, total_of(data.table), total_of(table), "the old table")
    shape = " and ".join(counted(len(side.new), side.noun) for side in data.sides)
    if table.shape != data.table.shape:
        shape += f", in place of {len(rows.old):,} and {len(columns.old):,}"
    sentences.say(
        findings,
        [
            f"The new table has {shape}, and adds up to {total}.",
            _splits(findings, shares),
            _open_shares(findings, shares),
            sentences.largest_change(findings, by_shares, table, cell, "the table that the shares give")
            or "The shares alone give this table, so no cell is revised.",
            sentences.against_the_truth(findings),
        ],
    )


def _splits(findings: Findings, shares: dict[str, Any]) -> str:
    counts, split = [], []
    for noun, frame in shares.items():
        used = frame[frame["share"].abs() > TOLERANCE]
        by_old = used["amount"].abs().groupby(level=0, sort=False).agg(["size", "sum"])
        if len(several := by_old[by_old["size"] > 1]):
            counts.append(some_of(len(several), len(frame.index.unique(0)), f"old {noun}"))
            split += [(noun, old, size, used) for old, size in several["sum"].items()]
    if not split:
        return "Each old row and column goes whole into one new one."
    first, *ties = leaders([each[2] for each in split])
    noun, old, _, used = split[first]
    parts = used.loc[old, "share"].sort_values(ascending=False, kind="stable")
    into = series((f"{findings.quoted(new, f'new {noun}s')} ({percent(share)})" for new, share in parts.items()), 3)
    which = f"{noun} {findings.quoted(old, f'old {noun}s')}"
    if len(split) > 1:
        which = f"{'one of ' * bool(ties)}the largest of these, {which},"
    return f"The conversion splits {' and '.join(counts)}; {which} goes to {into}."


def _open_shares(findings: Findings, shares: dict[str, Any]) -> str:
    links: list[tuple[Any, ...]] = [
        (noun, *key, share, abs(amount))
        for noun, frame in shares.items()
        for key, share, amount, source in frame.itertuples()
        if source == "estimated"
    ]
    if not links:
        some = any((frame["share"].abs() > TOLERANCE).groupby(level=0).sum().max() > 1 for frame in shares.values())
        return "Every share is known, or follows from the totals." if some else ""
    noun, old, new, share, _ = links[leaders([each[-1] for each in links])[0]]
    return (
        f"The totals leave {counted(len(links), 'share')} open, so these are estimates; none carries more than the "
        f"{percent(round(share, 6))} of {noun} {findings.quoted(old, f'old {noun}s')} that goes to "
        f"{findings.quoted(new, f'new {noun}s')}."
    )

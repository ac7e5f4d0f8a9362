"""The differences in sentences: what was changed, what came of it, and what cannot be told."""

from collections.abc import Callable, Iterator
from typing import Any

from omodels._basics.text import counted, listing, number
from omodels.comparison.differences import Differences, Fact, TablePair
from omodels.comparison.edits import UNTOLD
from omodels.comparison.inputs import InputSheet
from omodels.comparison.joining import Change, Join, relative
from omodels.report.captions import PERCENT, Caption

_MOST_NAMED = 3
_LONGEST_FORMULA = 100


def causes(found: Differences) -> list[str]:
    lines = [_fact(fact) for fact in found.facts if fact.kind in ("model", "setting", "solver", "option")]
    lines += [_fact(fact) for fact in found.facts if (fact.kind, fact.name) == ("version", "omodels")]
    lines = _few(lines, 2 * _MOST_NAMED, "settings or options")
    lines += _few(list(_edits(found)), 2 * _MOST_NAMED, "edits")
    lines += _inputs(found)
    if not lines and found.inputs.same and all(edit.state != UNTOLD for edit in found.edits):
        return ["The inputs, settings, solver and edits are the same."]
    return lines


def effects(found: Differences) -> list[str]:
    lines = [_fact(fact) for fact in found.facts if fact.kind == "status"]
    if found.same_results:
        apart = [pair.table.name for pair in found.tables if pair.state != "same"]
        aside = f", apart from {listing(apart)}" if apart else ""
        return [*lines, f"The figures and tables are the same{aside}."]
    both = [each for each in found.figures if each.old is not None and each.new is not None]
    moved = [each for each in both if each.differs]
    for each in moved[:_MOST_NAMED]:
        name = "the objective" if each.name == "objective" else figure_title(found, each.name)
        lines.append(
            f"{name[0].upper()}{name[1:]} {_movement(each.old, each.new, found.caption('figures', each.name))}."
        )
    if both and not moved:
        lines.append("The figures are the same." if len(both) == len(found.figures) else "The shared figures agree.")
    main = [pair for pair in found.tables if not pair.technical]
    changed = [pair for pair in main if pair.state in ("changed", "labelled differently")]
    lines += [f"In {_table_title(found, pair)}, {table_sentence(found, pair)}" for pair in found.telling[:_MOST_NAMED]]
    for noun, rest in (
        ("figures", [figure_title(found, each.name) for each in moved[_MOST_NAMED:]]),
        ("tables", [_table_title(found, pair) for pair in changed if pair not in found.telling[:_MOST_NAMED]]),
    ):
        lines += [f"Other {noun} that change: {listing(rest, 5)}."] * bool(rest)
    for side, other in (("old", found.new), ("new", found.old)):
        if other.tables and (names := [pair.table.name for pair in main if pair.state == f"only in {side}"]):
            lines.append(f"Only the {side} run has {listing(names, 5)}.")
    return lines or ["There are no results to compare."]


def warnings(found: Differences) -> list[str]:
    lines = []
    for side, run in (("old", found.old), ("new", found.new)):
        if not run.certified:
            left = (
                "The tables that it left are compared, but they are not an answer."
                if run.tables
                else "It has no figures or tables."
            )
            lines.append(f"The {side} run has no certified answer: its status is {run.record['status']}. {left}")
    if any(fact.kind == "model" for fact in found.facts):
        lines.append("The models differ, so figures and tables of the same name may not mean the same.")
    if any((fact.kind, fact.name) == ("setting", "unit") for fact in found.facts):
        lines.append("The units differ, and the amounts are compared as they stand.")
    lines += _untold_inputs(found)
    if untold := [edit.name for edit in found.edits if edit.state == UNTOLD]:
        lines.append(
            f"Both runs have the edit {listing(untold)}, but whether it says the same in both cannot be told: "
            "that was not recorded."
        )
    elif _only_the_solver(found) and not found.same_results:
        lines.append(
            "No difference in the inputs, settings or edits accounts for these changes. They come from the solver's "
            "precision, from a choice "
            "among equally good answers, or from a change to code or to data that code reads."
        )
    return lines


def table_sentence(found: Differences, pair: TablePair) -> str:
    if pair.join is None:
        old, new = (listing(table.labels) for table in (pair.old, pair.new) if table)
        return f"the rows are labelled by {old} in the old run and by {new} in the new, and cannot be matched."
    return _differences(found, pair.join, lambda _: "")


def figure_title(found: Differences, name: str) -> str:
    return found.caption("figures", name).title or spoken(name)


def _table_title(found: Differences, pair: TablePair) -> str:
    title = found.caption("tables", pair.table.name).title
    return f'"{title}"' if title else spoken(pair.table.name)


def spoken(name: str) -> str:
    return name.replace("_", " ").replace("gdp", "GDP")


def distinct_texts(old: Any, new: Any, fewest: int = 6, absent: str = "empty") -> tuple[str, str]:
    """With as many digits as it takes to tell them apart."""
    for digits in range(fewest, 16):
        first, second = (absent if each is None else _text(each, digits) for each in (old, new))
        if first != second:
            break
    return first, second


def percent(share: float) -> str:
    return f"{100 * share:+,.0f}%" if abs(share) >= 0.995 else f"{100 * share:+.2g}%" if abs(share) >= 1e-6 else "≈0%"


def _text(cell: Any, digits: int) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return number(cell, digits) if isinstance(cell, float) else str(cell)


def _few(lines: list[str], most: int, many: str) -> list[str]:
    if len(lines) <= most + 1:
        return lines
    return [*lines[:most], f"{len(lines) - most:,} more {many} differ."]


def _fact(fact: Fact) -> str:
    subject = fact.name if fact.kind == fact.name else f"{fact.kind} {'of ' * (fact.kind == 'version')}{fact.name}"
    old, new = distinct_texts(fact.old, fact.new, absent="not set")
    return f"The {subject} was {old}, and is now {new}."


def _edits(found: Differences) -> Iterator[str]:
    for edit in found.edits:
        if edit.state in ("added", "removed", "changed"):
            old, new = (text if len(text) <= _LONGEST_FORMULA else "" for text in (edit.old, edit.new))
            says = f"from  {old}  to  {new}" * bool(old and new) if edit.state == "changed" else old or new
            name = f'"{edit.name}"' if edit.kind == "drop" else edit.name
            yield f"The edit {name} is {edit.state}" + (
                f": {says}" if says and edit.kind in ("formula", "variable") else "."
            )


def _inputs(found: Differences) -> list[str]:
    inputs = found.inputs
    if not inputs.sheets:
        both = found.old.record["input"] and found.new.record["input"]
        differ = both and found.old.record["input"]["sha256"] != found.new.record["input"]["sha256"]
        return ["The input files differ."] if differ else []
    lines = [_sheet(found, sheet) for sheet in inputs.sheets if sheet.state == "changed"]
    lines = _few(lines, _MOST_NAMED, "input sheets")
    for side in ("old", "new"):
        if names := [sheet.name for sheet in inputs.sheets if sheet.state == f"only in {side}"]:
            lines.append(
                f"Only the {side} run read the {'sheet' if len(names) == 1 else 'sheets'} {listing(names, 5)}."
            )
    return lines


def _sheet(found: Differences, sheet: InputSheet) -> str:
    if sheet.join is None:
        return f"The input sheet {sheet.name} differs."
    where = _differences(found, sheet.join, lambda change: f" ({sheet.address(change.row, change.column)})")
    return f"In the input sheet {sheet.name}, {where}"


def _differences(found: Differences, joined: Join, address: Callable[[Change], str]) -> str:
    """One or more sentences, of which the first begins in lower case."""
    sentences = []
    for top in joined.largest(1)[:1]:
        place = found.named((*joined.keys[top.row], joined.headings[top.column]))
        cell = f'"{place}"{address(top)} {_movement(top.old, top.new)}'
        lead = "For one," if top.change is None else "Most of all,"
        count = f"{joined.changed:,} of {joined.differs.size:,} cells differ"
        sentences.append(f"{cell}." if joined.changed == 1 else f"{count}. {lead} {cell}.")
    if lone := ", and ".join(_lone(found, joined)):
        sentences.append(f"{lone[0].upper() if sentences else lone[0]}{lone[1:]}.")
    return " ".join(sentences)


def _movement(old: Any, new: Any, caption: Caption | None = None) -> str:
    """A percentage would mislead where a number is negative, or is itself a share."""
    first, second = distinct_texts(old, new, 4)
    if not (isinstance(old, float) and isinstance(new, float)):
        return f"goes from {first} to {second}"
    share = relative(old, new) if min(old, new) >= 0 else None
    if caption and caption.unit == PERCENT:
        first, second = map(caption.with_unit, distinct_texts(caption.scaled(old), caption.scaled(new), 4))
        share = None
    elif caption:
        second = caption.with_unit(second)
    return f"{'rises' if new > old else 'falls'} from {first} to {second}" + (f" ({percent(share)})" if share else "")


def _lone(found: Differences, joined: Join) -> Iterator[str]:
    for side, table in (("old", joined.old), ("new", joined.new)):
        for kind in ("row", "column"):
            if places := [place for *where, place in joined.lone if where == [side, kind]]:
                first = found.named(table.keys[places[0]] if kind == "row" else (table.columns[places[0]],))
                what = f'the {kind} "{first}" is' if len(places) == 1 else f"{counted(len(places), kind)} are"
                yield f"{what} {'gone' if side == 'old' else 'new'}"


def _untold_inputs(found: Differences) -> Iterator[str]:
    inputs = found.inputs
    if inputs.same is None:
        runs = "both runs" if len(inputs.unkept) > 1 else f"the {'old' if inputs.unkept[0] is found.old else 'new'} run"
        older = all(run.record["edit_code"] is None for run in inputs.unkept)
        why = "came from a release that kept no copy of the inputs" if older else "left no record of the inputs"
        yield f"Which input sheets and cells differ cannot be told: {runs} {why}."
    if large := [sheet.name for sheet in inputs.sheets if sheet.state == "changed" and sheet.join is None]:
        yield f"Which cells of {listing(large)} differ cannot be told: results keep only the hash of so large a sheet."


def _only_the_solver(found: Differences) -> bool:
    asked = any(fact.kind in ("model", "setting") for fact in found.facts)
    edited = any(edit.state not in ("same", "renamed") for edit in found.edits)
    return found.old.certified and found.new.certified and bool(found.inputs.same) and not (asked or edited)

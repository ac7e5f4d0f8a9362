"""Which edits two runs differ by. An edit is known by what it says, and only then by its name."""

import difflib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from omodels.comparison.inputs import kept_table, same_file
from omodels.comparison.runs import Run
from omodels.workbook.declaration import CONSTRAINTS, OWN_VARIABLES

_WORDS = re.compile(r"""["“«]([^"”»]*)["”»]|'([^']*)'|(\w+|\S)""")
UNTOLD = "not known"


@dataclass(frozen=True)
class Edit:
    """Two edits that say the same have the same `gist`. It is None where the run did not record all of that."""

    name: str
    kind: str
    text: str = ""
    gist: object = None


@dataclass(frozen=True)
class EditChange:
    """`state` is added, removed, changed, renamed, same or not known."""

    name: str
    kind: str
    state: str
    old: str
    new: str


def compare_edits(old: Run, new: Run) -> list[EditChange]:
    before, after = _edits(old), _edits(new)
    partners: dict[int, Edit] = {}
    tests: list[Callable[[Edit, Edit], bool]] = [
        lambda a, b: a.gist is not None and (a.gist, a.name) == (b.gist, b.name),
        lambda a, b: a.gist is not None and a.gist == b.gist,
        lambda a, b: a.name == b.name,
    ]
    for alike in tests:
        for place, edit in enumerate(after):
            if place not in partners and (found := next((each for each in before if alike(each, edit)), None)):
                partners[place] = before.pop(before.index(found))
    changes = [
        _paired(partners[place], edit, same_file(old, new))
        if place in partners
        else EditChange(edit.name, edit.kind, "added", "", edit.text)
        for place, edit in enumerate(after)
    ]
    return changes + [EditChange(edit.name, edit.kind, "removed", edit.text, "") for edit in before]


def _paired(old: Edit, new: Edit, same_workbook: bool) -> EditChange:
    kind, texts = new.kind or old.kind, (old.text, new.text)
    if old.gist is not None and old.gist == new.gist:
        state = "same" if old.name == new.name else "renamed"
    elif None not in (old.gist, new.gist) or (all(texts) and old.text != new.text):
        state, texts = "changed", _lines_that_differ(*texts)
    else:
        state = "same" if kind == "formula" and same_workbook else UNTOLD
    return EditChange(f"{new.name} (was {old.name})" if state == "renamed" else new.name, kind, state, *texts)


def _lines_that_differ(old: str, new: str) -> tuple[str, str]:
    before, after = old.splitlines(), new.splitlines()
    spans = [each[1:] for each in difflib.SequenceMatcher(None, before, after).get_opcodes() if each[0] != "equal"]
    return (
        "\n".join(line for start, end, _, _ in spans for line in before[start:end]),
        "\n".join(line for _, _, start, end in spans for line in after[start:end]),
    )


def _edits(run: Run) -> list[Edit]:
    edits = [*_variables(run), *_formulas(run)]
    for piece in run.record["edit_code"] or ():
        if piece["kind"] == "built model":
            edits += _made_in_python(run)
        else:
            text = piece["text"] or (f"sha256 {piece['sha256']}" if piece["sha256"] else "")
            # A file that went from Windows to Linux says the same.
            gist = text.strip().splitlines() if piece["sha256"] else None
            edits.append(Edit(piece["name"], piece["kind"], text.strip(), gist))
    told = {edit.name for edit in edits}
    return edits + [_by_name(run, name) for name in run.record["edits"] if name not in told]


def _formulas(run: Run) -> Iterator[Edit]:
    table = kept_table(run, CONSTRAINTS.name)
    for row, (name, loops, formula, *_) in enumerate(table.keys if table else ()):
        yield _typed(name or f"line_{row + 1}", "formula", formula, loops)


def _variables(run: Run) -> Iterator[Edit]:
    if table := kept_table(run, OWN_VARIABLES.name):
        for (name, loops, kind, *_), bounds in zip(table.keys, table.values.tolist(), strict=True):
            given = (
                f"{side} {level:.15g}" for side, level in zip(table.columns, bounds, strict=True) if level == level
            )
            yield _typed(name, "variable", ", ".join([f"{name}: {kind or 'real'}", *given]), loops)


def _typed(name: str, kind: str, says: str, loops: str) -> Edit:
    text = f"{says}  for {loops.removeprefix('for ')}" if loops else says
    words = [(double or single, bare) for double, single, bare in _WORDS.findall(text)]
    return Edit(re.sub(r"[\s-]+", "_", name), kind, text, words)


def _listed(run: Run) -> list[dict[str, str]]:
    """The labels of each row of the sheet `edits`."""
    tables = [table for table in run.tables if table.name == "edits"]
    return [dict(zip(table.labels, key, strict=True)) for table in tables for key in table.keys]


def _made_in_python(run: Run) -> list[Edit]:
    """What was done to a model from `Instance.build` is known only by the elements that it touched."""
    done = [f"{row['change']} {row['name']}" for row in _listed(run) if row.get("edit") == "Python"]
    return [Edit("Python", "built model", "\n".join(dict.fromkeys(done)))] if done or not run.certified else []


def _by_name(run: Run, name: str) -> Edit:
    if name.startswith("drop "):
        return Edit(name, "drop", "", "".join(re.findall(r"""[^\s"']""", name)))
    from_a_cell = any(row.get("name") == name and "!" in row.get("edit", "") for row in _listed(run))
    return Edit(name, "formula" if from_a_cell else "file" if name.endswith(".py") else "")

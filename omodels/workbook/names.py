"""Gathers the names of a workbook's codes, from beside the tables' labels and from the sheet `names`."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from omodels._basics.names import Names
from omodels._basics.text import fold, plain_name, suggest
from omodels.workbook.declaration import Labels, Sheet
from omodels.workbook.files.grid import Grid, Unreadable, as_text, count_filled
from omodels.workbook.reader import Reader
from omodels.workbook.tables.layouts.named_labels import heads_names

NAMES = Sheet(
    "names",
    "A name for each code, which the answer and the report show in its place. The sheet may also be called labels. "
    "Where one code has two meanings, kind says which is meant, such as product or industry, row or column.",
    (Labels("code"), Labels("name"), Labels("kind", optional=True)),
)
_CODE_HEADINGS = ("code", "label", "id", "код", "código", "codigo")
_MOST_TITLE_ROWS = 5


def names_sheets(reader: Reader) -> list[str]:
    """A sheet that is called so, but has no columns of codes and names, serves some other purpose."""
    called = [name for name in reader.book.sheets if plain_name(name) in (NAMES.name, "labels")]
    found = []
    for name in called:
        with suppress(Unreadable):
            found += [name] if _header(reader.load(name)) else []
    return found


def read_names(reader: Reader) -> Names:
    """Call this after the model and the formulas have read their sheets. No name is ever a fault."""
    names = names_so_far(reader)
    for sheet in filter(reader.is_spare, names_sheets(reader)):
        reader.find_sheet(sheet)
    return names


def names_so_far(reader: Reader) -> Names:
    """Those of the tables that have been read, for a model's own warnings about them."""
    # By group, which is a set of labels. A kind is a heading, and `homes` are the groups that it brings in.
    labels: dict[str, set[str]] = defaultdict(set)
    named: dict[str, dict[str, str]] = defaultdict(dict)
    kinds: dict[str, set[str]] = defaultdict(set)
    homes: dict[str, set[str]] = defaultdict(set)
    for declared, own, beside in _sides(reader):
        group = declared.defines or declared.among or declared.name
        kinds[declared.name].add(group)
        if not declared.among:
            homes[declared.name].add(group)
        labels[group] |= own
        if declared.among in reader.sets:
            # A model may have cut these from joined labels, such as region.sector.
            labels[group] |= {each for each in reader.sets[declared.among].labels if isinstance(each, str)}
        named[group] = _matched(beside, own) | named[group]
    on_sheets = _on_sheets(reader, list(kinds))
    for kind, given in sorted(on_sheets.items()):
        for group in kinds[kind] if kind else list(labels):
            named[group] |= _matched(given, labels[group])
    by_kind = {kind: homes[kind] or groups for kind, groups in kinds.items()}
    unseen = {code: name for code, name in on_sheets[""].items() if not any(code in own for own in labels.values())}
    return Names(
        unseen | _with_one_meaning(labels, named),
        dict(named) | {kind: named[min(groups)] for kind, groups in by_kind.items() if len(groups) == 1},
    )


def _sides(reader: Reader) -> Iterator[tuple[Labels, set[str], dict[str, str]]]:
    """Each side of each table: its declaration, its labels, and the names beside them."""
    for name, table in reader.tables.items():
        sheet = reader.declared[name]
        for number, declared in enumerate((*sheet.labels, sheet.across) if sheet.numbers else ()):
            if declared and not (declared.years or declared.choices):
                own = table.columns if declared is sheet.across else (key[number] for key in table.keys)
                yield declared, {each for each in own if isinstance(each, str)}, table.reading.names.get(number, {})


def _matched(names: dict[str, str], labels: set[str]) -> dict[str, str]:
    """Letter case and spaces are forgiven, unless the code as it is typed is another label."""
    loose = {fold(code): name for code, name in names.items() if code not in labels}
    found = ((label, names.get(label) or loose.get(fold(label))) for label in labels if names)
    return {label: name for label, name in found if name}


def _with_one_meaning(labels: dict[str, set[str]], named: dict[str, dict[str, str]]) -> dict[str, str]:
    """A code that is named in one group lends its name to the others, unless it may mean something else there."""
    found: dict[str, str] = {}
    doubtful = set()
    for group, names in named.items():
        doubtful |= {code for code, name in names.items() if found.setdefault(code, name) != name}
        for other in labels if names else ():
            lent = names.keys() & labels[other] - named[other].keys()
            if {group.partition(" ")[0], other.partition(" ")[0]} == {"old", "new"}:
                # Two classifications use the same codes for different things.
                doubtful |= lent
            elif not (labels[other] == labels[group] or _only_adds_words(labels[other], labels[group])):
                # Row 1 need not be column 1.
                doubtful |= {code for code in lent if not any(map(str.isalpha, code))}
    return {code: name for code, name in found.items() if code not in doubtful}


def _only_adds_words(more: set[str], fewer: set[str]) -> bool:
    """As the columns of a square table add the final uses to its rows."""
    return fewer < more and all(any(map(str.isalpha, label)) for label in more - fewer)


def _on_sheets(reader: Reader, kinds: list[str]) -> dict[str, dict[str, str]]:
    """By kind, which is empty for the names that hold everywhere."""
    found: dict[str, dict[str, str]] = defaultdict(dict)
    known = {plain_name(kind) + ending: kind for kind in kinds for ending in ("s", "")} | {"": ""}
    for sheet in filter(reader.is_spare, names_sheets(reader)):
        grid = reader.load(sheet)
        top, *columns = _header(grid)
        for row in range(top + 1, len(grid.rows)):
            code, name, kind, *_ = (*(as_text(grid.rows[row][column]) for column in columns), "")
            if not (code and (name := " ".join(name.split()))):
                continue
            if plain_name(kind) not in known:
                where, advice = grid.address(row, columns[2]), suggest(kind, kinds)
                reader.warnings.append(
                    f'{where}: "{kind}" is no kind of label here, so this name is not used. {advice}'
                )
            elif (first := found[known[plain_name(kind)]].setdefault(code, name)) != name:
                reader.warnings.append(
                    f'{grid.address(row, columns[0])}: "{code}" is already named "{first}", which is kept. '
                    'If the code has two meanings, tell them apart in a column "kind".'
                )
    return found


def _header(grid: Grid) -> tuple[int, ...]:
    """Its row, and the columns of the codes, the names and, if there is one, the kinds. Empty if there is none."""
    for row in [row for row, cells in enumerate(grid.rows) if count_filled(cells)][:_MOST_TITLE_ROWS]:
        texts = list(map(as_text, grid.rows[row]))
        codes = [column for word in _CODE_HEADINGS for column, text in enumerate(texts) if fold(text) == word]
        names = [column for column, text in enumerate(texts) if heads_names(text)] or codes[1:]
        if codes and names:
            return row, codes[0], names[0], *[column for column, text in enumerate(texts) if fold(text) == "kind"][:1]
    return ()

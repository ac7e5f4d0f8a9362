"""Words how each input table was read, for the terminal and the pages alike."""

from collections.abc import Mapping, Sequence
from typing import Any

from omodels._basics.text import counted, number


def place_of(table: Mapping[str, Any]) -> str:
    return f"{table['sheet']}!{table['range']}" if table["range"] else str(table["sheet"])


def summary_of(table: Mapping[str, Any]) -> str:
    """Its size and its sum."""
    if table["sum"] is not None:
        size = f"{counted(table['rows'], 'row')} by {counted(table['columns'], 'column')}"
        return f"{size}, sum {number(table['sum'], 10)}"
    sums = zip(table["column_labels"], table["column_sums"], strict=True)
    return ", ".join([counted(table["rows"], "line"), *(f"sum of {name} {number(level, 10)}" for name, level in sums)])


def details_of(table: Mapping[str, Any], most: int) -> list[tuple[str, str]]:
    """Its labels, each line that was left out, and the notes, each under its heading."""
    lines = [("rows", _labels(table["row_labels"], table["rows"], most))]
    if table["sum"] is not None:
        lines.append(("columns", _labels(table["column_labels"], table["columns"], most)))
    for line in table["left_out"]:
        label = f' "{" ".join(line["label"].split())}"' if line["label"] else ""
        lines.append(("left out", f"{line['where'].removeprefix(table['sheet'] + '!')}{label}: {line['reason']}"))
    notes = table["notes"]
    more = (
        [f"There are {len(notes) - most:,} more, in the report and with --json."]
        if len(notes) > most + 1
        else notes[most:]
    )
    return lines + [("note", text) for text in (*notes[:most], *more)]


def _labels(labels: Sequence[str], count: int, most: int) -> str:
    """The last is shown too, since that is where a total or a note would have slipped in."""
    shown = [" ".join(label.split()) for label in labels]
    if count > len(shown):
        shown = [*shown[:most], f"and {count - min(most, len(shown)):,} more"]
    elif count > most:
        shown = [*shown[: most - 2], "...", *shown[-2:]]
    return ("; " if any("," in label for label in labels) else ", ").join(shown)

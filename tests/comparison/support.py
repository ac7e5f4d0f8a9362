"""Results that are made by hand, so that what differs between them is known."""

import omodels
from omodels.report.content import Findings, ResultTable, listed


def result(*tables, status="optimal", figures=None, blank="", **fields):
    """Each table is its name, its header and rows, and its number of label columns."""
    made = [
        ResultTable(name, "About it.", listed(rows[0], rows[1:], labels), "general", blank)
        for name, rows, labels in tables
    ]
    return omodels.Result(status=status, figures=figures or {}, _findings=Findings(tables=made), **fields)


def compared(old, new, **options):
    """The results in memory and their folders must give the same."""
    old.write("old", report=False)
    new.write("new", report=False)
    records = [omodels.compare(*pair, **options).to_dict() for pair in (("old", "new"), (old, new), ("old", new))]
    for key in ("figures", "same_results", "unmatched", "edits", "inputs"):
        assert records[0][key] == records[1][key] == records[2][key], key
    assert len({tuple(each["column"] + each["row"] for each in record["changes"]) for record in records}) == 1
    return records[0]


def cells(record, key="changes"):
    return [(each["row"], each["column"], each["old"], each["new"]) for each in record[key]]


def states(record, key="tables"):
    return {next(iter(each.values())): each["state"] for each in record[key]}


def lone(record):
    return {(each["kind"], each["label"], each["only_in"]) for each in record["unmatched"]}

"""Writes check.html: what the checks found, the flows of each asset between the agents, and balanced growth."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from omodels._basics.files import replacing
from omodels._basics.text import counted, number
from omodels.report.content import Chart, Findings, ResultTable, listed
from omodels.report.network import network
from omodels.report.page import render_page


def write_check_page(path: Path, record: Mapping[str, Any]) -> None:
    findings = Findings(f"Checks of {record['model'] or 'a Pyomo model'}", f"These ran: {', '.join(record['ran'])}.")
    rows = [
        (
            flow["asset"],
            flow["name"],
            *((flow["party"], flow["agent"]) if flow["level"] >= 0 else (flow["agent"], flow["party"])),
            abs(flow["level"]),
        )
        for flow in record["flows"]
    ]
    arrows: dict[str, list[tuple[str, str, str, float]]] = defaultdict(list)
    for asset, name, payer, receiver, level in rows:
        arrows[asset].append((payer, receiver, f"{name}: {number(level, 4)}", level))
    caption = "At the starting values, in the first period. Point at a dot to see the flows on its arrow."
    findings.charts += [Chart(f"The flows of {asset}", caption, {asset: network(own)}) for asset, own in arrows.items()]
    if rows:
        frame = listed(["asset", "flow", "from", "to", "at the start"], rows, 4)
        findings.tables.append(ResultTable("flows", "Each transfer.", frame))
    if growth := record["growth"]:
        units = list(dict.fromkeys(unit for weights in growth.values() for unit in weights))
        lines = [(name, *(weights.get(unit, 0.0) for unit in units)) for name, weights in growth.items()]
        about = "On a balanced path, a variable's growth rate is the sum of the units' rates times these weights."
        findings.tables.append(ResultTable("balanced growth", about, listed(["variable", *units], lines, 1), "general"))
    headline = [
        (
            "status",
            record["status"],
            f"{counted(len(record['errors']), 'problem')}, {counted(len(record['warnings']), 'warning')}.",
        ),
        ("class", record["problem_class"] or "unknown", "Of the problem, after the edits."),
        *((name, f"{count:,}", "") for name, count in record["size"].items()),
    ]
    with replacing(path) as scratch:
        render_page(scratch, findings, headline, record["errors"], record["warnings"], read=record)

"""The facts of a run, as the workbook, the report and the terminal all list them."""

from collections.abc import Mapping
from typing import Any

from omodels.report.content import Findings

STATUS_MEANINGS = {
    "optimal": "The problem is convex, and the answer is certified to be feasible and optimal.",
    "locally_optimal": "The problem is not convex. No better point lies nearby, but one may lie further off.",
    "integer_optimal": "It is certified for its whole numbers. That no others do better rests on the solver's bound.",
    "solved": "The equations are certified to hold.",
}
_PARTIAL = "The run did not finish. Only its certified stages are here."
_RESIDUALS = {
    "primal": "The largest relative violation of an equation or bound.",
    "dual": "The largest relative violation of the optimality conditions.",
    "gap": "The relative duality gap.",
}


def summary_sheet(record: Mapping[str, Any], findings: Findings) -> list[tuple[str, Any, str]]:
    """The answer, errors and warnings, the edits with their effects, and then the facts."""
    facts = summary_rows(record, findings)
    return [
        *_numbered("answer", record["answer"]),
        *((kind, None, text) for kind in ("error", "warning") for text in record[f"{kind}s"]),
        *(row for row in facts if row[0] == "edit"),
        *_numbered("effect", record["edit_effects"]),
        *(row for row in facts if row[0] != "edit"),
    ]


def _numbered(name: str, sentences: list[str]) -> list[tuple[str, Any, str]]:
    """Programs look rows up by name, so each has its own. The sentence stands where a warning's does."""
    return [(f"{name} {n}" if n > 1 else name, None, text) for n, text in enumerate(sentences, 1)]


def summary_rows(record: Mapping[str, Any], findings: Findings) -> list[tuple[str, Any, str]]:
    """Each fact's name, value and meaning."""
    source = record["input"] or {}
    rows = [
        ("model", record["model"], findings.title),
        ("status", record["status"], STATUS_MEANINGS.get(record["status"], _PARTIAL)),
        ("objective", record["objective"], "The value of the objective at the answer."),
        ("bound", record.get("bound"), "By the solver's word, no whole numbers give a better objective than this."),
        ("gap", record.get("gap"), "The distance from the best point to that bound, as a share of the objective."),
        *((figure.name, record["figures"].get(figure.name), figure.meaning) for figure in findings.figures),
        *((f"setting {name}", value, "") for name, value in record["settings"].items()),
        ("solver", record["solver"], "The solver that gave the answer."),
        *((f"certificate {name}", record["certificate"][name], text) for name, text in _RESIDUALS.items()),
        ("variables", record["size"]["variables"], "The number of unknowns."),
        ("constraints", record["size"]["constraints"], "The number of equations and inequalities."),
        *(("edit", name, "A change that was made to the model.") for name in record["edits"]),
        ("input", source.get("name"), "The instance."),
        ("input sha256", source.get("sha256"), "The hash of the instance as it was read."),
        ("omodels", record["versions"].get("omodels"), "The version that made these results."),
    ]
    return [row for row in rows if row[1] is not None]

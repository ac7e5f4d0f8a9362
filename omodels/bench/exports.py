"""The runs for other tools: as a DataFrame, and as a GAMS trace file, which Paver reads."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omodels._basics.files import changing
from omodels.bench.analysis import Entry, by_case, class_of, with_proofs
from omodels.bench.cases import PEERS
from omodels.bench.runs import CUT_OFF, EITHER, PHASES, PROVED, Run
from omodels.bench.verdicts import STANDARD, error_of, succeeded, verdict
from omodels.formats.files import stem_of

if TYPE_CHECKING:
    import pandas as pd

_AS_THEY_ARE = (
    *("problem_class", "variables", "constraints", "ladder", "seed", "used", "options", "bare", "accuracy", "claim"),
    *("objective", "incumbent", "bound", "gap", "first_point", "cpu_seconds", "iterations", "megabytes", "limit"),
    *("false_claims", "message", "versions", "machine"),
)
_MODEL_TYPES = {"QP": "QCP", "MILP": "MIP", "MIQP": "MIQCP", "unknown": "NA"}
_COLUMNS = (
    "InputFileName,ModelType,SolverName,Direction,NumberOfEquations,NumberOfVariables,ModelStatus,SolverStatus,"
    "ObjectiveValue,ObjectiveValueEstimate,SolverTime,ETSolver,NumberOfIterations"
)


def frame_of(runs: Sequence[Run]) -> "pd.DataFrame":
    import pandas as pd

    def row(run: Run) -> dict[str, Any]:
        level = run.accuracy or STANDARD
        return {
            **{name: getattr(run, name) for name in ("case", "solver", "repeat", "status")},
            "success": succeeded(run, level),
            "seconds": run.seconds.get("total"),
            **{f"{name}_seconds": run.seconds.get(name) for name in PHASES},
            **{f"{name}_residual": run.certificate.get(name) for name in ("primal", "dual", "gap")},
            "residual": run.residual if run.certified else None,
            "verdict": verdict(run, level)[0] or None,
            "error": error_of(run),
            **{name: getattr(run, name) for name in _AS_THEY_ARE},
        }

    frame = pd.DataFrame(list(map(row, with_proofs(runs))))
    numbers = "residual", "error", "accuracy", "objective", "incumbent", "bound", "gap", "first_point"
    return frame.astype({name: float for name in frame if name in numbers or name.endswith(("seconds", "_residual"))})


def write_trace(path: Path, runs: Sequence[Run], read: Collection[Path] = ()) -> None:
    """One record for each solver on each case, with the median times. A case is named as in a .solu file."""
    cases = by_case([run for run in runs if run.ladder != PEERS])
    stems = Counter(stem_of(Path(case)) for case in cases)
    lines = ["* Runs of omodels bench", "* Trace Record Definition", "* GamsSolve", f"* {_COLUMNS}", "*"]
    for case, entries in cases.items():
        name = stem if stems[stem := stem_of(Path(case))] == 1 else case
        lines += [_record(name, solver, entry, entries) for solver, entry in entries.items()]
    with changing(path, read) as change:
        change.write(path).write_text("\n".join(lines) + "\n", encoding="utf-8")


def _record(name: str, solver: str, entry: Entry, entries: Mapping[str, Entry]) -> str:
    """What belongs to the problem must be the same in all its records."""
    run, firsts, kind = entry.first, [each.first for each in entries.values()], class_of(entries)
    stopped = run.stopped_after or run.limit
    cells = [
        name,
        _MODEL_TYPES.get(kind, kind),
        solver.replace(" ", "_"),
        int(any(each.maximises for each in firsts)),
        max((each.constraints or 0 for each in firsts), default=0) or None,
        max((each.variables or 0 for each in firsts), default=0) or None,
        *_statuses(run),
        run.objective if run.certified else run.incumbent,
        run.bound,
        *(round(entry.seconds(phase), 6) if run.seconds else stopped for phase in ("solver", "total")),
        run.iterations,
    ]
    return ",".join("NA" if cell is None else str(cell).replace(",", ";").lstrip("*") for cell in cells)


def _statuses(run: Run) -> tuple[int, int]:
    """GAMS's codes for the model and for the solver."""
    if run.certified:
        closed = run.gap is not None and run.gap <= STANDARD
        return {"optimal": 1, "locally_optimal": 2, "solved": 16, "integer_optimal": 1 if closed else 8}[run.status], 1
    said = run.claim if run.bare and run.status == "failed" else run.status
    said = run.known.get("status") if said == EITHER else said
    if said in PROVED:
        return 19 if said == "infeasible" else 18, 1
    if run.status in ("limit", "hung", CUT_OFF):
        on_time = run.status != "limit" or run.seconds.get("total", 0.0) > 0.9 * run.limit
        return 14 if run.incumbent is None else 8, 3 if on_time else 2
    return (13, 10) if run.status in ("crashed", "out_of_memory", "invalid") else (14, 4)

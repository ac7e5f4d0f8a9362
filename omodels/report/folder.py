"""Keeps a results folder true: what lies beside run.json belongs to that run."""

import json
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from omodels._basics.files import replacing, writing
from omodels.errors import OutputError
from omodels.report.content import Findings
from omodels.report.page import write_page
from omodels.report.spreadsheet import write_spreadsheet

SPREADSHEET, _PAGE, RECORD = _FILES = "results.xlsx", "report.html", "run.json"
_PREVIOUS, PARTIAL = "previous", "partial"


def write_folder(
    folder: Path, record: dict[str, Any], findings: Findings, certified: bool, report: bool, source: Path | None
) -> list[Path]:
    """Completes `record` with the files and the time that writing took."""
    refuse_to_overwrite(folder, source)
    began = time.perf_counter()
    home = folder if certified else folder / PARTIAL
    writers = {home / SPREADSHEET: write_spreadsheet, **({home / _PAGE: write_page} if report else {})}
    if not certified:
        _set_aside(folder)
        _clear(home)
        writers = writers if findings.tables else {}
    paths = [*writers, folder / RECORD]
    record["files"] = list(
        dict.fromkeys([*(name for name in record["files"] if Path(name).name not in _FILES), *map(str, paths)])
    )
    # All are written before any takes its place. The stack then unwinds with the spreadsheet first,
    # since Excel may hold that one locked, and with run.json last.
    with ExitStack() as stack:
        scratch = {path: stack.enter_context(replacing(path)) for path in reversed(paths)}
        for path, write in writers.items():
            write(scratch[path], record, findings)
        for phase in ("write", "total"):
            record["seconds"][phase] += time.perf_counter() - began
        scratch[folder / RECORD].write_text(as_json(record), encoding="utf-8")
    if certified:
        _clear(folder / PARTIAL)
        if not report:
            with writing(folder / _PAGE):
                (folder / _PAGE).unlink(missing_ok=True)
    return paths


def as_json(record: dict[str, Any]) -> str:
    return json.dumps(record, indent=2, allow_nan=False, default=str) + "\n"


def refuse_to_overwrite(folder: Path, source: Path | None) -> None:
    for place in (folder, folder / _PREVIOUS, folder / PARTIAL):
        path = place / SPREADSHEET
        if source is not None and source.is_file() and path.is_file() and path.samefile(source):
            raise OutputError(f"The results would replace the instance {path}. Choose another folder.")


def _set_aside(folder: Path) -> None:
    if not (folder / SPREADSHEET).is_file():
        return
    previous = folder / _PREVIOUS
    for name in _FILES:
        with writing(folder / name):
            previous.mkdir(exist_ok=True)
            if (folder / name).is_file():
                (folder / name).replace(previous / name)
            else:
                (previous / name).unlink(missing_ok=True)


def _clear(folder: Path) -> None:
    """Removes only the files that omodels writes."""
    for name in _FILES:
        if (folder / name).is_file():
            with writing(folder / name):
                (folder / name).unlink()
    with suppress(OSError):
        folder.rmdir()

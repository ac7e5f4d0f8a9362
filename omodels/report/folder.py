"""Keeps a results folder true: what lies beside run.json belongs to that run, or to the user."""

import itertools
import json
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from omodels._basics.authorship import Author, author_of
from omodels._basics.files import Change, changing, is_among, refuse_to_replace, refuse_to_touch
from omodels._basics.notices import notice
from omodels.report.content import Findings
from omodels.report.page import write_page
from omodels.report.spreadsheet import write_spreadsheet

RECORD, SPREADSHEET, _PAGE = _FILES = "run.json", "results.xlsx", "report.html"
_PREVIOUS, PARTIAL = "previous", "partial"
_OURS = Author.OMODELS, Author.BOTH


def write_folder(
    folder: Path, record: dict[str, Any], findings: Findings, certified: bool, report: bool, read: Collection[Path]
) -> list[Path]:
    """Completes `record` with the files and the time that writing took. `read` are the files that the run has read."""
    home = folder if certified else folder / PARTIAL
    writers = {home / SPREADSHEET: write_spreadsheet, **({home / _PAGE: write_page} if report else {})}
    refuse_to_touch(folder / SPREADSHEET, read)
    with changing(folder / RECORD, read) as change:
        began, draft = time.perf_counter(), change.write(folder / RECORD)
        had_partial = author_of(folder / PARTIAL / SPREADSHEET) in _OURS
        aside = None if certified else _set_aside(folder, change, read)
        if not certified and not findings.tables:
            writers = {}
        elif not certified and (taken := [path for path in writers if not _is_free(path, read)]):
            notice(f"The certified stages are not written, since {taken[0]} is in the way.")
            writers = {}
        for place, name in itertools.product((folder, folder / PARTIAL), (SPREADSHEET, _PAGE)):
            change.remove(place / name)
        paths = [*writers, folder / RECORD]
        exported = (name for name in record["files"] if Path(name).name not in _FILES)
        record["files"] = list(dict.fromkeys([*exported, *map(str, paths)]))
        for path, write in writers.items():
            write(change.write(path), record, findings)
        for phase in ("write", "total"):
            record["seconds"][phase] += time.perf_counter() - began
        draft.write_text(as_json(record), encoding="utf-8")
    if had_partial:
        with suppress(OSError):
            (folder / PARTIAL).rmdir()
    if not certified and (aside or holds_results(folder / _PREVIOUS)):
        notice(f"Earlier results are in {aside or folder / _PREVIOUS}.")
    return paths


def as_json(record: dict[str, Any]) -> str:
    return json.dumps(record, indent=2, allow_nan=False, default=str) + "\n"


def refuse_to_overwrite(folder: Path, report: bool, read: Collection[Path]) -> None:
    """So that no solve is spent on results that have no place."""
    refuse_to_replace([folder / name for name in _FILES if report or name != _PAGE], read)


def holds_results(folder: Path) -> bool:
    """Whether it has more of ours than the record of a failure."""
    with suppress(OSError):
        return any(author_of(folder / name) in _OURS for name in (SPREADSHEET, _PAGE, f"{PARTIAL}/{SPREADSHEET}"))
    return False


def _is_free(path: Path, read: Collection[Path]) -> bool:
    blocked = path.parent.exists() and not path.parent.is_dir()
    return not (blocked or is_among(path, read) or author_of(path) is Author.USER)


def _set_aside(folder: Path, change: Change, read: Collection[Path]) -> Path | None:
    """Into previous/, or previous_2/ if the user has a file there under one of our names."""
    if not any(author_of(folder / name) in _OURS for name in (SPREADSHEET, _PAGE)):
        return None
    places = (folder / (f"{_PREVIOUS}_{n}" if n > 1 else _PREVIOUS) for n in itertools.count(1))
    place = next(each for each in places if all(_is_free(each / name, read) for name in _FILES))
    for name in _FILES:
        change.move(folder / name, place / name)
    return place

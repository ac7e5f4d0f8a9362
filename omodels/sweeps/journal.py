"""sweep.jsonl: the points of a sweep that is not finished, so that the same command can resume it."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from omodels._basics.files import changing, replacing
from omodels._basics.lines import append_line, as_line, read_lines
from omodels._basics.notices import notice
from omodels._basics.opened import hashes_of
from omodels.result import Result

NAME = "sweep.jsonl"
_HEADING = {"format": 1, "omodels": "sweep"}
_FIELDS = [each.name for each in fields(Result) if not each.name.startswith("_")]


class Journal:
    """A point is saved under a key for all that decides its answer, with the hashes of what the user's code read."""

    def __init__(self, path: Path, keys: Collection[str], resume: bool) -> None:
        self._path, self._begun = path, False
        self._lines: list[Any] = []
        self._unsaved: dict[str, str] = {}
        self.results: dict[str, Result] = {}
        self.read: set[Path] = set()
        if not (resume and path.is_file()):
            return
        with suppress(OSError, ValueError, KeyError, TypeError):
            lines = read_lines(path)[1:]
            # A module is read by the first point that imports it and is used by all, so one change spoils them all.
            read = {pair for line in lines for pair in line["read"].items()}
            files = {Path(name) for name, _ in read}
            if read <= hashes_of(files).items():
                own = [line for line in lines if line["key"] in keys]
                self.results = {line["key"]: Result(**line["result"]) for line in own}
                self._lines = [line | {"read": {} if n else dict(read)} for n, line in enumerate(own)]
                self.read = files if own else set()
        if not self.results:
            notice(f"Starting afresh: the points in {path} are not those of this instance, code and options.")

    def add(self, key: str, result: Result, read: dict[str, str]) -> None:
        """Until a valid point ends, the file is left as it is, since the command may hold a mistake."""
        self.read.update(map(Path, read))
        self._unsaved |= read
        if result.status == "invalid":
            return
        if not self._begun:
            with replacing(self._path) as draft:
                draft.write_bytes(b"".join(map(as_line, [_HEADING, *self._lines])))
            self._begun = True
        content = {name: getattr(result, name) for name in _FIELDS}
        append_line(self._path, {"key": key, "read": self._unsaved, "result": content})
        self._unsaved = {}

    def remove(self) -> None:
        with changing(self._path) as change:
            change.remove(self._path)

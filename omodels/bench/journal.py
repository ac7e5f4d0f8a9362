"""runs.jsonl: a heading, a line for each run as it ends, and a last line once all have."""

import datetime
import json
import os
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from omodels._basics.files import replacing, writing
from omodels.bench.runs import Run
from omodels.errors import UsageError

NAME = "runs.jsonl"
_FORMAT = 1


def read_runs(path: Path) -> tuple[list[Run], bool]:
    """The runs, and whether the benchmark came to its end. A last line that was cut short is passed over."""
    path = path / NAME if path.is_dir() else path
    try:
        heading, *lines = map(json.loads, path.read_bytes().split(b"\n")[:-1])
        if heading["format"] > _FORMAT:
            raise UsageError(f"{path} comes from a later omodels. Upgrade to read it.")
        names = [each.name for each in fields(Run)]
        runs = [Run(**{name: line[name] for name in names if name in line}) for line in lines if "key" in line]
    except OSError as error:
        raise UsageError(f"{path} cannot be read: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError):
        raise UsageError(f"{path} is not a {NAME} of omodels bench.") from None
    return runs, any("finished" in line for line in lines)


class Journal:
    """An unfinished file is resumed. A finished one moves to previous/, to be compared with."""

    def __init__(self, folder: Path, resume: bool) -> None:
        self.path = path = folder / NAME
        runs, finished = read_runs(path) if path.is_file() else ([], False)
        if runs and (finished or not resume):
            with writing(path):
                (folder / "previous").mkdir(exist_ok=True)
                path.replace(folder / "previous" / NAME)
            runs = []
        self.runs = {run.key: run for run in runs}
        with replacing(path) as scratch:
            lines = [{"format": _FORMAT, "date": datetime.date.today().isoformat()}, *map(asdict, runs)]
            scratch.write_bytes(b"".join(map(_line, lines)))

    def add(self, run: Run) -> None:
        self.runs[run.key] = run
        self._append(asdict(run))

    def finish(self, runs: list[Run]) -> None:
        """Keeps only these, since a resumed file may hold runs that are no longer asked for."""
        heading = self.path.read_bytes().partition(b"\n")[0] + b"\n"
        with replacing(self.path) as scratch:
            scratch.write_bytes(heading + b"".join(map(_line, [*map(asdict, runs), {"finished": True}])))

    def _append(self, content: Any) -> None:
        with writing(self.path), self.path.open("ab") as stream:
            stream.write(_line(content))
            stream.flush()
            os.fsync(stream.fileno())


def _line(content: Any) -> bytes:
    return json.dumps(content, separators=(",", ":")).encode() + b"\n"

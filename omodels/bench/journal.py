"""runs.jsonl: a heading, a line for each run as it ends, and a last line once all have."""

import datetime
from collections.abc import Collection
from dataclasses import asdict, fields
from pathlib import Path

from omodels._basics.files import changing, refuse_to_replace, replacing
from omodels._basics.lines import append_line, as_line, read_lines
from omodels.bench.runs import DECLINED, Run
from omodels.errors import UsageError

NAME = "runs.jsonl"
REPORTS = "bench.html", "bench.xlsx", "summary.md"
_FORMAT = 1


def read_runs(path: Path) -> tuple[list[Run], bool]:
    """The runs, and whether the benchmark came to its end. A last line that was cut short is passed over."""
    path = path / NAME if path.is_dir() else path
    try:
        heading, *lines = read_lines(path)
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
    """An unfinished file is resumed. A finished one moves to previous/ with its reports, to be compared with.

    Nothing is changed until a solver has taken a case. `read` are the files of the instances.
    """

    def __init__(self, folder: Path, resume: bool, read: Collection[Path]) -> None:
        self.path, self.read, self._begun = folder / NAME, read, False
        refuse_to_replace([folder / name for name in (NAME, *REPORTS)], read)
        runs, finished = read_runs(self.path) if self.path.is_file() else ([], False)
        self._aside = (NAME, *REPORTS) if runs and (finished or not resume) else ()
        refuse_to_replace([folder / "previous" / name for name in self._aside], read)
        self.runs = {} if self._aside else {run.key: run for run in runs}
        self._heading = {"format": _FORMAT, "date": datetime.date.today().isoformat()}

    def add(self, run: Run) -> None:
        self.runs[run.key] = run
        if self._begun:
            append_line(self.path, asdict(run))
        elif run.status not in (DECLINED, "invalid"):
            self._begin()

    def refuse_if_in_vain(self, runs: list[Run]) -> None:
        """Earlier results do not make way for a command that no solver could carry out."""
        if self._aside and not self._begun:
            why = runs[0].message if runs else "There is nothing to run."
            raise UsageError(f"{why} Nothing was written. {self.path.parent} is as the last run left it.")

    def finish(self, runs: list[Run]) -> None:
        """Keeps only these, since a resumed file may hold runs that are no longer asked for."""
        self._begin()
        with replacing(self.path) as draft:
            draft.write_bytes(b"".join(map(as_line, [self._heading, *map(asdict, runs), {"finished": True}])))

    def _begin(self) -> None:
        if self._begun:
            return
        folder, lines = self.path.parent, [self._heading, *map(asdict, self.runs.values())]
        with changing(self.path, self.read) as change:
            change.write(self.path).write_bytes(b"".join(map(as_line, lines)))
            for name in self._aside:
                change.move(folder / name, folder / "previous" / name)
        self._begun = True

"""Finds the files that ship with the package, and changes a folder whole or not at all, with no loss to the user."""

import itertools
import os
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from omodels._basics.authorship import Author, author_of, seal
from omodels._basics.notices import notice
from omodels.errors import OutputError

_SECONDS_TO_WAIT = 300.0
_PAUSES = 0.05, 0.15, 0.4


def shipped(*parts: str) -> Path:
    """A wheel carries solvers.yaml and the examples inside the package; a checkout has them beside it."""
    package = Path(__file__).parents[1]
    inside = package / "_shipped"
    return (inside if inside.is_dir() else package.parent).joinpath(*parts)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Words a failure to write `path`."""
    try:
        yield
    except OSError as error:
        is_open = isinstance(error, PermissionError) and os.path.isfile(path)  # noqa: PTH113  This one never raises.
        advice = "If it is open in another program, close it." if is_open else "Choose another place."
        raise OutputError(f"{path} cannot be written: {error.strerror or error}. {advice}") from error


@contextmanager
def locked(path: Path, *, wait: bool) -> Iterator[None]:
    """Keeps other runs from `path`. The system holds the lock, so it ends with the process, however that ends.

    A run waits for a short change of files, and is refused by one that holds `path` for all its length.
    """
    import portalocker

    lock = portalocker.TemporaryFileLock(
        _hidden(path, "lock" if wait else "running"), timeout=1.0, fail_when_locked=False
    )
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            try:
                lock.acquire()
            except portalocker.AlreadyLocked:
                if not wait:
                    raise
                notice(f"Waiting for another run, which is writing to {path.parent}.")
                lock.acquire(_SECONDS_TO_WAIT)
        except portalocker.AlreadyLocked:
            raise OutputError(f"Another run is writing {path}. Wait for its end, or choose another folder.") from None
        except portalocker.LockException:
            notice(f"The disk of {path.parent} has no locks. Start no other run into that folder until this one ends.")
    try:
        yield
    finally:
        lock.release()


def is_among(path: Path, files: Collection[Path]) -> bool:
    """By whatever link or spelling."""
    for each in files:
        with suppress(OSError, ValueError):
            if path.samefile(each):
                return True
    return False


def refuse_to_replace(paths: Sequence[Path], read: Collection[Path] = (), successor: Path | None = None) -> None:
    """`read` are the files that the run has read."""
    for path in paths:
        refuse_to_touch(path, read)
        with writing(path):
            _refuse_if_open(path)
            if author_of(path, successor) is Author.USER:
                raise OutputError(
                    f"{path} is in the way, and omodels did not write it. Move it, or choose another place."
                )


def _refuse_if_open(path: Path) -> None:
    """Windows lets nobody write or move a workbook that is open in Excel, whatever the file's own rights."""
    if path.is_file() and os.access(path, os.R_OK | os.W_OK):
        _patiently(lambda: path.open("r+b").close())


def _patiently(act: Callable[[], object]) -> None:
    """On Windows a virus scanner or the search index holds a new file for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            act()
            return
        time.sleep(pause)
    act()


def refuse_to_touch(path: Path, read: Collection[Path]) -> None:
    if is_among(path, read):
        raise OutputError(
            f"The results would replace the instance, or a file that it reads: {path}. Choose another folder."
        )


class Change:
    """Files to be written, moved and removed together. The first one named leaves first, and its successor comes last.

    So if the process is killed half way, a folder has a part of one run's files, and no record that speaks for them.
    """

    def __init__(self, read: Collection[Path]) -> None:
        self._read = read
        self._leaving: dict[Path, None] = {}
        self._arriving: dict[Path, Path] = {}
        self._drafts: list[Path] = []

    def write(self, path: Path) -> Path:
        """Returns the file to write in its stead."""
        path.parent.mkdir(parents=True, exist_ok=True)
        self._drafts.append(draft := _hidden(path, "new"))
        draft.unlink(missing_ok=True)
        self._leaving[path], self._arriving[path] = None, draft
        return draft

    def remove(self, path: Path) -> None:
        """A file of the user's, or one that the run has read, stays."""
        if not is_among(path, self._read) and author_of(path) is not Author.USER:
            self._leaving[path] = None

    def move(self, path: Path, to: Path) -> None:
        """Leaves in `to` what `path` had of ours, which may be nothing."""
        refuse_to_touch(path, self._read)
        if author_of(path) in (Author.OMODELS, Author.BOTH):
            self._leaving[to], self._leaving[path], self._arriving[to] = None, None, path
        else:
            self.remove(to)

    def _make(self) -> None:
        for draft in self._drafts:
            seal(draft)
        away, kept = self._ways_out()
        steps = [
            *away.items(),
            *((away.get(source, source), path) for path, source in reversed(self._arriving.items())),
        ]
        done: list[tuple[Path, Path]] = []
        try:
            for source, target in steps:
                with writing(source if source in away else target):
                    target.parent.mkdir(exist_ok=True)
                    done.append((source, target))
                    _patiently(partial(source.replace, target))
        except BaseException:
            for source, target in reversed(done):
                with suppress(OSError):
                    if not source.exists():
                        target.replace(source)
            raise
        for path, role in itertools.product(self._leaving, ("old", "new")):
            with suppress(OSError):
                _hidden(path, role).unlink()
        for path in kept:
            notice(f"{path} may hold changes of yours, so it is kept as {away[path].name}.")

    def _ways_out(self) -> tuple[dict[Path, Path], list[Path]]:
        """Where each file goes that is in the way, and which of them are there to stay."""
        away, kept = {}, []
        for path in self._leaving:
            successor = self._arriving.get(path)
            refuse_to_replace([path], self._read, successor)
            author = author_of(path, successor)
            if author is Author.OMODELS:
                away[path] = _hidden(path, "old")
            elif author is Author.BOTH:
                names = (path.with_stem(f"{path.stem}_edited_{n}") for n in itertools.count(1))
                away[path] = next(each for each in names if author_of(each) is Author.NOBODY)
                kept += [] if path in self._arriving.values() else [path]
        return away, kept


@contextmanager
def changing(record: Path, read: Collection[Path] = ()) -> Iterator[Change]:
    """The change is made if the block succeeds. Changes that have the same `record` wait for each other."""
    change = Change(read)
    with locked(record, wait=True), writing(record):
        try:
            yield change
            change._make()
        finally:
            for draft in change._drafts:
                with suppress(OSError):
                    draft.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a draft beside `path`, which takes its place if the block succeeds."""
    with changing(path) as change:
        yield change.write(path)


def _hidden(path: Path, role: str) -> Path:
    """The name is the same in each run, so the next one clears away what a killed one has left."""
    return path.with_name(f".omodels-{role}-{path.name}")

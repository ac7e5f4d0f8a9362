"""One try of omodels solve: what it has read, and where the mistake lies if it fails."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from omodels._basics.opened import watching
from omodels.cli import options
from omodels.errors import BadRequest, InputError, OmodelsError, OutputError, SolverRefuses, UnknownOption, UsageError
from omodels.formats.files import format_of
from omodels.result import Result

_WRONG_FILE = "there is no such file.", "cannot be read:", "it must define "


@dataclass
class Attempt:
    path: Path
    model: str | None
    settings: dict[str, str]
    read: set[Path] = field(default_factory=set)
    _loaded: bool = False
    _begun: bool = False

    def solved(self, folder: Path, report: bool, request: dict[str, Any], doing: Callable[[str], object]) -> Result:
        from omodels.report.folder import refuse_to_overwrite
        from omodels.runner import run

        def progress(text: str) -> None:
            self._begun = True
            doing(text)

        # What the user's code reads is listed in run.json, and may be the very results that this run would replace.
        wary = any(map(options.is_script, (self.path, self.model))) or bool(request["extend"])
        with watching(wary, self.read):
            instance = options.loaded(self.path, self.model, self.settings)
        self._loaded = True
        self.read.update(instance._files)
        refuse_to_overwrite(folder, report, self.read)
        with watching(wary, self.read):
            return run(instance, progress=progress, **request)

    def is_slip(self, error: Exception) -> bool:
        """Whether the mistake lies in the command, and not in the files that it names."""
        if isinstance(error, InputError):
            return any(
                fault.where.startswith("--set") or fault.message.startswith(_WRONG_FILE) for fault in error.faults
            ) or (not self._loaded and self._loads_as_it_stands())
        return isinstance(error, SolverRefuses | UnknownOption | BadRequest | OutputError) or (
            isinstance(error, UsageError) and not self._begun
        )

    def _loads_as_it_stands(self) -> bool:
        own = self.model if options.is_script(self.model) else None
        with suppress(OmodelsError):
            return bool((self.settings or own != self.model) and options.loaded(self.path, own, {}))
        return False

    def files_named(self) -> set[Path]:
        """Those that the sheet `ranges` may point at, for an instance that could not be read to its end."""
        from omodels.workbook.declaration import RANGES
        from omodels.workbook.files.books import open_book
        from omodels.workbook.reader import Reader

        if not self._loaded and format_of(self.path) is None:
            with suppress(OmodelsError, MemoryError):
                book = open_book(self.path)
                if grid := Reader(book).grid(RANGES.name):
                    texts = {cell.strip() for row in grid.rows for cell in row if isinstance(cell, str)}
                    paths = {(book.folder or Path()) / text.replace("\\", "/") for text in texts if text}
                    return paths | {path / "results.xlsx" for path in paths}
        return set()

"""Printing that the commands share."""

import io
import logging
import os
import shutil
import sys
import textwrap
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

import click

from omodels._basics.notices import LOG
from omodels.errors import OmodelsError
from omodels.result import Result

_PATIENCE_SECONDS = 1.0


def never_fail_to_encode() -> None:
    """A console's code page may lack the letters of a label."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(record.getMessage(), err=True)


def show_notices() -> None:
    LOG.handlers, LOG.propagate = [_Notices()], False


def reported(error: Exception) -> Result:
    """Prints an error, and returns the result that stands for it."""
    if isinstance(error, OmodelsError):
        click.echo(str(error), err=True)
        return Result.of_error(error)
    if isinstance(error, MemoryError):
        status, text = "limit", "There is not enough memory for this instance."
    else:
        status, text = "failed", f"omodels failed: {type(error).__name__}: {error}\n--verbose shows where."
    click.echo(text, err=True)
    return Result(status=status, errors=[text])


def print_json(record: dict[str, Any]) -> None:
    from omodels.report.folder import as_json

    click.echo(as_json(record), nl=False)


def print_sentences(sentences: Sequence[str], most: int | None = None) -> None:
    """A paragraph. A sentence is wrapped only on a terminal, so that a program finds it in one line."""
    shown = list(sentences[:most])
    if len(shown) < len(sentences):
        shown.append(f"The sheet summary has {len(sentences) - len(shown):,} more.")
    width = max(min(shutil.get_terminal_size().columns, 120) - 1, 20)
    for text in shown:
        wrapped = textwrap.fill(text, width, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False)
        click.echo(wrapped if sys.stdout.isatty() else f"  {text}")
    if shown:
        click.echo()


def print_facts(lines: Sequence[tuple[str, str]], files: Sequence[str]) -> None:
    lines = [*lines, *(("" if place else "files", name) for place, name in enumerate(files))]
    width = max(len(name) for name, _ in lines)
    for name, text in lines:
        click.echo(f"  {name:<{width}}  {text}")


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    from rich.console import Console
    from rich.table import Table

    table = Table(box=None, pad_edge=False)
    for heading in header:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*row)
    Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 120).print(table)


@contextmanager
def output_to_stderr() -> Iterator[None]:
    """Solvers write their logs from C, so the file descriptor itself is moved."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        with suppress(OSError, TypeError):
            import ctypes

            ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


@contextmanager
def progress(wanted: bool) -> Iterator[Callable[[str], object]]:
    """Yields a function that is told what is being done. That shows on a terminal once the work has lasted a second."""
    if not (wanted and sys.stderr.isatty()):
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    display = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = display.add_task("Reading")
    timer = threading.Timer(_PATIENCE_SECONDS, display.start)
    timer.start()
    try:
        yield lambda doing: display.update(task, description=doing)
    finally:
        timer.cancel()
        timer.join()
        display.stop()

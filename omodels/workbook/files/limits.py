"""How large an instance may be. Each limit is checked before the memory is spent."""

import zipfile
from pathlib import Path

from omodels.workbook.files.grid import Unreadable

MOST_BYTES = 2 * 2**30
MOST_CELLS = 50_000_000


def content_of(path: Path) -> bytes:
    _check_bytes(path.stat().st_size, f"{path.name} has")
    return path.read_bytes()


def check_archive(archive: zipfile.ZipFile) -> None:
    _check_bytes(sum(each.file_size for each in archive.infolist()), "unpacked, it has")
    # This also finds a part that is larger than it says, since only the stated size is read.
    if damaged := archive.testzip():
        raise zipfile.BadZipFile(f"{damaged} is damaged")


def check_extent(rows: int, columns: int) -> None:
    """Of the rows and the columns that hold something."""
    if rows * columns > MOST_CELLS:
        raise Unreadable(
            f"it has values in at least {rows:,} rows and {columns:,} columns, which is more than the limit of "
            f"{MOST_CELLS:,} cells. If most are empty, list the others in long form, one a line."
        )


def _check_bytes(size: int, subject: str) -> None:
    if size > MOST_BYTES:
        raise Unreadable(f"{subject} {size / 2**30:.1f} GiB. The limit is {MOST_BYTES / 2**30:g} GiB.")

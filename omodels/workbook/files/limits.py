"""How large an instance may be. Each limit is checked before the memory is spent."""

import zipfile
from pathlib import Path

from omodels.workbook.files.grid import Unreadable, column_letters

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
    if rows * columns > MOST_CELLS:
        raise Unreadable(
            f"its values reach to row {rows:,} and column {column_letters(columns - 1)}, which spans more than the "
            f"limit of {MOST_CELLS:,} cells. Is there a stray value far from the table?"
        )


def _check_bytes(size: int, subject: str) -> None:
    if size > MOST_BYTES:
        raise Unreadable(f"{subject} {size / 2**30:.1f} GiB. The limit is {MOST_BYTES / 2**30:g} GiB.")

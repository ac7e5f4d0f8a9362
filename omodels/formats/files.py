"""Tells a problem file by its name, and gets at its text."""

import gzip
import zlib
from pathlib import Path

from omodels.errors import Fault, InputError

SCRIPT = "py"
FORMATS = ("mps", "qps", "lp", "nl")


def format_of(path: Path) -> str | None:
    """None for anything else, such as a workbook or a folder."""
    form = _unpacked(path).suffix.lower()[1:]
    return form if (form in FORMATS or path.suffix.lower() == f".{SCRIPT}") and not path.is_dir() else None


def stem_of(path: Path) -> str:
    """afiro, for afiro.mps.gz."""
    return _unpacked(path).stem


def problems_in(folder: Path) -> list[Path]:
    """Never a Python file: code runs only where the user names it. A folder with settings.csv is a workbook."""
    if not folder.is_dir() or any(each.stem.lower() == "settings" for each in folder.glob("*")):
        return []
    return sorted(each for each in folder.glob("*") if format_of(each) in FORMATS and not each.name.startswith("."))


def beside(path: Path, suffix: str) -> Path | None:
    """The file of the same stem with this suffix, if there is one."""
    names = (f"{stem_of(path)}.{each}{packed}" for each in (suffix, suffix.upper()) for packed in ("", ".gz", ".GZ"))
    return next((each for each in map(path.with_name, names) if each.is_file()), None)


def lines_of(path: Path) -> list[str]:
    try:
        content = path.read_bytes()
        content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise refusal(path, "it is damaged or cut short, and cannot be unpacked.") from error
    except OSError as error:
        raise refusal(path, f"it cannot be read: {error.strerror}.") from error
    try:
        text = content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    if not text.strip():
        raise refusal(path, "it is empty.")
    # Not splitlines, which also breaks at characters that a name or a comment may hold.
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a").removesuffix("\n").split("\n")


def refusal(path: Path, message: str, line: int = 0) -> InputError:
    return InputError(str(path), [Fault(f"{path.name}, line {line}" if line else path.name, message)])


def _unpacked(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path

"""Files of one JSON value a line, which grow as work ends and outlast a crash."""

import json
import os
from pathlib import Path
from typing import Any

from omodels._basics.files import writing


def as_line(content: Any) -> bytes:
    return json.dumps(content, separators=(",", ":"), default=str).encode() + b"\n"


def read_lines(path: Path) -> list[Any]:
    """A last line that was cut short is passed over."""
    return list(map(json.loads, path.read_bytes().split(b"\n")[:-1]))


def append_line(path: Path, content: Any) -> None:
    with writing(path), path.open("ab") as stream:
        stream.write(as_line(content))
        stream.flush()
        os.fsync(stream.fileno())

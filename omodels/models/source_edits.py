"""Tells which of a built-in model's equations differ in the source from those that were shipped."""

import ast
import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# Written by `python -m tools.make_reference`.
RECORD = Path(__file__).with_name("shipped_equations.json")
_WHOLE, _OUTSIDE = "file", "outside any function"


@dataclass(frozen=True)
class SourceEdit:
    """A function that was `added`, `dropped` or `replaced`. `code` is its fingerprint now."""

    file: str
    function: str
    change: str
    code: str

    @property
    def name(self) -> str:
        return f"source {self.file}: {self.function}"


def source_edits(model: str) -> list[SourceEdit]:
    """Comments, docstrings and layout do not count."""
    shipped, found = _shipped().get(model, {}), []
    for file in sorted({*shipped, *_files(model)}):
        old, text = shipped.get(file, {}), _text(file)
        new = old if old.get(_WHOLE) == _hash(text) else _prints(text)
        for part in (part for part in {**old, **new} if part != _WHOLE and old.get(part) != new.get(part)):
            change = "added" if part not in old else "dropped" if part not in new else "replaced"
            found.append(SourceEdit(file, part, change, new.get(part, "")))
    return found


def record_of(model: str) -> dict[str, dict[str, str]]:
    return {name: _prints(_text(name)) for name in _files(model)}


@cache
def _shipped() -> dict[str, dict[str, dict[str, str]]]:
    record: dict[str, dict[str, dict[str, str]]] = json.loads(RECORD.read_text(encoding="utf-8"))
    return record


def _files(model: str) -> list[str]:
    """The model's own equations, and the shared blocks that they import."""
    home = _PACKAGE / "models" / model.replace("-", "_")
    paths = (*home.glob("**/model.py"), *home.glob("model/**/*.py"))
    own = [path.relative_to(_PACKAGE).as_posix() for path in paths]
    text = "".join(map(_text, own))
    return sorted(
        [
            *own,
            *(
                f"blocks/{path.name}"
                for path in (_PACKAGE / "blocks").glob("*.py")
                if f"blocks.{path.stem} import" in text
            ),
        ]
    )


def _text(name: str) -> str:
    path = _PACKAGE / name
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""


def _prints(text: str) -> dict[str, str]:
    parts: dict[str, str] = {}
    for name, code in _parts(_OUTSIDE, ast.parse(text)):
        parts[name] = parts.get(name, "") + code
    return {_WHOLE: _hash(text), **{name: _hash(code) for name, code in parts.items()}}


def _parts(name: str, node: ast.AST) -> Iterator[tuple[str, str]]:
    """Each function's own code. It is written out by hand, since `ast.dump` differs between versions of Python."""
    words, waiting = [], list(ast.iter_child_nodes(node))
    while waiting:
        each = waiting.pop()
        if isinstance(each, ast.FunctionDef):
            yield from _parts(each.name, each)
        elif not isinstance(each, ast.Import | ast.ImportFrom) and not (
            isinstance(each, ast.Expr) and isinstance(each.value, ast.Constant)
        ):
            inner = [child for child in ast.iter_child_nodes(each) if not isinstance(child, ast.FunctionDef)]
            words.append(
                (
                    type(each).__name__,
                    len(inner),
                    [field for _, field in ast.iter_fields(each) if isinstance(field, str | int | float)],
                )
            )
            waiting += ast.iter_child_nodes(each)
    yield name, repr(words)


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:10]

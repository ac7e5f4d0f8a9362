"""Records what each edit made in Python says. The workbook's own edits are among its kept sheets."""

import hashlib
import inspect
import textwrap
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CodeType
from typing import Any

from omodels.algebra.edits import Extension
from omodels.models.spec import ModelSpec

_LONGEST_TEXT = 20_000
_PACKAGE = Path(__file__).resolve().parents[1]


def code_of(extend: Extension | Sequence[Extension], spec: ModelSpec | None, prebuilt: bool) -> list[dict[str, Any]]:
    """The `name`, `kind`, `sha256` and `text` of each piece of the user's code. What cannot be read is None."""
    given = extend if isinstance(extend, Sequence) and not isinstance(extend, str) else [extend]
    pieces = [_function(each) if callable(each) else _file(Path(each), "file") for each in given]
    if spec is not None and (code := getattr(spec.build, "__code__", None)):
        home = Path(code.co_filename).resolve()
        pieces += [] if home.is_relative_to(_PACKAGE) else [_file(home, "model file")]
    return pieces + [_piece("Python", "built model", None)] * prebuilt


def _file(path: Path, kind: str) -> dict[str, Any]:
    try:
        return _piece(path.name, kind, path.read_bytes())
    except OSError:
        return _piece(path.name, kind, None)


def _function(function: Callable[..., object]) -> dict[str, Any]:
    """With the numbers and texts that it takes from outside. If it takes anything else, no hash vouches for it."""
    name, values = getattr(function, "__name__", "extend"), {}
    if isinstance(function, partial):
        values = {f"argument {n + 1}": each for n, each in enumerate(function.args)} | function.keywords
        function = function.func
    try:
        outer = inspect.getclosurevars(function)
    except (TypeError, ValueError):
        return _piece(name, "function", None)
    defaults = {key: each.default for key, each in inspect.signature(function).parameters.items()}
    defaults = {key: each for key, each in defaults.items() if each is not inspect.Parameter.empty}
    shared = {key: function.__globals__[key] for key in _names(function.__code__) & function.__globals__.keys()}
    values = {**shared, **outer.nonlocals, **defaults, **values}
    used = {key: each for key, each in sorted(values.items()) if not _is_library(each, function)}
    text = _source(function) + "".join(f"# {key} = {each!r}\n" for key, each in used.items() if _is_plain(each))
    piece = _piece(name, "function", text.encode(errors="replace"))
    return piece if all(map(_is_plain, used.values())) and not inspect.ismethod(function) else piece | {"sha256": None}


def _source(function: Callable[..., object]) -> str:
    """A lambda's source would be its whole line, with whatever else stands there."""
    with suppress(OSError):
        if function.__name__ != "<lambda>":
            return textwrap.dedent(inspect.getsource(function))
    return f"compiled code {hashlib.sha256(repr(_compiled(function.__code__)).encode()).hexdigest()[:16]}\n"


def _compiled(code: CodeType) -> tuple[Any, ...]:
    constants = (_compiled(each) if isinstance(each, CodeType) else each for each in code.co_consts)
    return code.co_code, code.co_names, *constants


def _names(code: CodeType) -> set[str]:
    """Also those in the rules that it defines."""
    return set(code.co_names).union(*(_names(each) for each in code.co_consts if isinstance(each, CodeType)))


def _is_library(value: Any, function: Callable[..., object]) -> bool:
    foreign = callable(value) and getattr(value, "__module__", None) != function.__module__
    return inspect.ismodule(value) or (foreign and not isinstance(value, partial))


def _is_plain(value: Any) -> bool:
    if isinstance(value, dict):
        return _is_plain(list(value.items()))
    return (
        all(map(_is_plain, value)) if isinstance(value, list | tuple) else isinstance(value, int | float | str | None)
    )


def _piece(name: str, kind: str, content: bytes | None) -> dict[str, Any]:
    if content is None:
        return {"name": name, "kind": kind, "sha256": None, "text": None}
    text = content.decode("utf-8-sig", errors="replace") if len(content) <= _LONGEST_TEXT else None
    return {"name": name, "kind": kind, "sha256": hashlib.sha256(content).hexdigest(), "text": text}

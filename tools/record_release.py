"""Records what a release promises to keep, for tests/promises to hold against all later code.

    PYTHONPATH=<checkout of the release> python tools/record_release.py <commit>

A record holds names and shapes, never a computed number, since correcting a wrong result breaks no promise.
"""

import ast
import contextlib
import importlib
import inspect
import io
import json
import re
import shutil
import sys
import tempfile
import typing
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import openpyxl
from pydantic import BaseModel
from python_calamine import CalamineWorkbook

import omodels
from omodels import cli
from omodels.models import BUILT_IN, find_model
from omodels.solvers.solution import Status

RELEASES = Path(__file__).resolve().parents[1] / "tests" / "data" / "releases"
# A list in a record may gain items, except that one called IN_ORDER gains only at its end, and REQUIRED only loses.
IN_ORDER, REQUIRED = "in order", "required"
Facts = dict[str, Any]

# What a ModelSpec is made of and is handed.
_SUBMODULES = {
    "models.spec": "ModelSpec",
    "report.content": "Chart Figure Findings ResultTable crossed listed",
    "solvers.solution": "Solution",
    "solvers.steps": "Shortcut Stage Steps Stopped",
    "workbook.declaration": "Labels Numbers Sheet optional_numbers",
    "workbook.reader": "Reader",
    "workbook.settings": "Settings",
    "workbook.table": "Table",
    "workbook.writer": "Draft sheet_of",
}
_MADE_ONLY_BY_OMODELS = {"Checks", "Instance", "Reader", "Result", "Solution", "Stage", "Steps", "Sweep", "Table"}
# The keys inside these depend on the solver, or on the instance.
_OPEN_KEYS = {"figures", "growth", "options", "settings", "versions"}
# Settings that bring tables or equations of their own, and have no list of choices.
_OTHER_SETTINGS = {"ces": [{"holdout": 2, "bootstrap": 2, "profile": False}]}
_QUICKER = {"ces": {"starts": 2}}
# Sheets that no example has, and that bring tables or equations of their own.
_OTHER_SHEETS = {
    "budget_synthetic.xlsx": {"steering": [["variable", "weight"], ["vat_rate", 1]]},
    "iemcc_crisis_synthetic.xlsx": {
        "observed": [["t", "Y"], [1, 3513.8], [2, 3519.9], [3, 3526.6]],
        "estimate": [["name"], ["kappa"]],
    },
    "regionalise_small.xlsx": {
        "sectors": [
            ["sector", "kind", "transportable", "aggregate"],
            *([f"sector {n}", "ordinary", "yes", "goods"] for n in range(1, 5)),
            ["sector 5", "capital", "yes"],
            ["sector 6", "transport", "no"],
        ]
    },
}

_SMALL, _AGENTS = "quadrant_iv_russia.xlsx", "budget_synthetic.xlsx"
_SCRIPTS = {
    "impossible.py": "def extend(m):\n    m.mu.setub(-1)\n",
    "edited.py": "from pyomo.environ import Constraint, Var\ndef extend(m):\n"
    "    m.own, m.loose = Var(), Var()\n    m.tie = Constraint(expr=m.own == m.mu)\n",
    "own.yaml": "solvers:\n  own: {backend: pyomo, interface: glpk, executable: glpsol, classes: [LP], "
    "time_limit_option: tmlim}\n",
}
_CALLS = [
    f"solve {_SMALL} --out solved --extend edited.py --json",
    f"solve {_SMALL} --out failed --extend impossible.py --json",
    f"solve {_SMALL} --out failed --time-limit 1e-9 --json",
    f"solve {_SMALL} --out failed --set lambda=2 --json",
    f"solve {_SMALL} --no-such-flag --json",
    f"check {_AGENTS} --no-report --json",
    f"check {_SMALL} --extend edited.py --json",
    f"check {_SMALL} --set lambda=2 --json",
    f"show {_SMALL} income_is_spent",
    f"sweep {_SMALL} --vary lambda=0.5,1 --workers 1 --out swept --json",
    f"bench {_SMALL} --solver highs --repeats 1 --out timed --json",
    "bench --compare runs.jsonl runs.jsonl --json",
    "bench --compare runs.jsonl worse.jsonl --json",
    "new balance new.xlsx",
    f"new balance {_SMALL}",
    "models balance",
    "solvers --solvers-file own.yaml",
]


def python_names() -> Facts:
    modules = {"omodels": omodels.__all__} | {f"omodels.{path}": names.split() for path, names in _SUBMODULES.items()}
    return {
        f"{module}.{name}": _described(getattr(importlib.import_module(module), name))
        for module, names in modules.items()
        for name in names
    }


def handed_objects(release: Path) -> Facts:
    """Objects that a program only receives. They keep their members, wherever their classes move."""
    run = _Watched(release / "instances" / _SMALL, {})
    checks = omodels.check(release / "instances" / _AGENTS)
    objects = {
        "Reader.book": run.reader.book,
        "Reader.grid()": run.reader.grid("settings"),
        "Reader.sets[]": next(iter(run.reader.sets.values())),
        "Solution.point": run.stages[0].solution.point,
        "Checks.flows[]": checks.flows[0],
        "equations()[]": omodels.equations(run.instance)[0],
    }
    return {name: _members(type(each)) for name, each in objects.items()}


def commands() -> Facts:
    (group,) = (each for each in vars(cli).values() if isinstance(each, click.Group))
    return {name: _usage(command) for name, command in {"omodels": group, **group.commands}.items()}


def exit_codes() -> Facts:
    return {status: omodels.Result(status=status).exit_code for status in typing.get_args(Status)}


def declarations() -> Facts:
    return {name: _declared(find_model(name)) for name in BUILT_IN}


def calls(release: Path) -> Facts:
    """Runs each kind of command in the working folder, for its exit code, its JSON keys and its files."""
    shutil.copytree(release / "instances", ".", dirs_exist_ok=True)
    runs = (release / "runs.jsonl").read_text("utf-8")
    for name, text in (_SCRIPTS | {"runs.jsonl": runs, "worse.jsonl": runs.replace('"optimal"', '"failed"')}).items():
        Path(name).write_text(text, "utf-8")
    return {line: _called(line) for line in _CALLS}


def example(path: Path, settings: Mapping[str, Any]) -> Facts:
    """What is read from a workbook, and the names in its models and its results. It writes to the working folder."""
    run = _Watched(path, settings)
    if not run.result.certified:
        return {"certified": False}
    return {
        "certified": True,
        "settings read": {name: run.instance.settings[name] for name in run.reader.setting_cells},
        "cells read": {name: _cells_read(table) for name, table in run.reader.tables.items()},
        "labels read": {name: _labels_read(each) for name, each in run.reader.sets.items()},
        "components": sorted(run.stages.components.union(_components(run.instance.build()))),
        "figures": list(run.result.figures),
        "tables": list(run.result.tables),
        "sheets": _headings(run.result.write("example", report=False)[0]),
    }


def _cells_read(table: Any) -> dict[str, int]:
    """What the sheet holds. The table's size would grow with each optional column that a later release offers."""
    return {"rows": len(table), "numbers": int((~table.empty).sum())}


def _labels_read(labels: Any) -> int | list[str]:
    """A workbook's labels are counted. The model's own are listed, since it may gain some and must lose none."""
    return sorted(labels.labels) if labels.sheet == "this model" else len(labels.labels)


class _Stages(list[Any]):
    """Notes the components as each stage ends, since a procedure may remove some before the next."""

    components: frozenset[str] = frozenset()

    def append(self, stage: Any) -> None:
        super().append(stage)
        if stage.solution.model is not None:
            self.components = self.components.union(_components(stage.solution.model))


class _Watched:
    """A run, with what its model was handed."""

    def __init__(self, path: Path, settings: Mapping[str, Any]) -> None:
        spec = find_model(omodels.load(path).model)

        def read(reader: Any, chosen: Any) -> Any:
            self.reader = reader
            return spec.read(reader, chosen)

        def procedure(data: Any, steps: Any, findings: Any) -> None:
            self.stages = steps.stages = _Stages()
            spec.procedure(data, steps, findings)

        self.instance = omodels.load(path, replace(spec, read=read, procedure=procedure), settings=settings)
        self.result = omodels.run(self.instance, workers=1)
        if settings.get("method") == "least_squares" and self.result.solver == "scaling":
            # A kernel builds no model. An edit, which is what uses the names, still gets one.
            omodels.run(self.instance, extend=lambda _: None)


def _described(thing: Any) -> Facts:
    if not inspect.isclass(thing):
        return signature(thing) if callable(thing) else {}
    facts = {"bases": [base.__name__ for base in thing.__mro__[1:-1]], "members": _members(thing)}
    made = thing.__name__ not in _MADE_ONLY_BY_OMODELS and not issubclass(thing, BaseModel)
    return facts | (signature(thing.__init__) if made and inspect.isfunction(thing.__init__) else {})


def _members(kind: type) -> Facts:
    members: Facts = {}
    for own in (each for each in reversed(kind.__mro__) if each.__module__.startswith("omodels")):
        assigned = [
            node.attr
            for node in ast.walk(ast.parse(inspect.getsource(own)))
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and ast.unparse(node.value) == "self"
        ]
        for name in sorted({*vars(own), *inspect.get_annotations(own), *assigned}):
            if not name.startswith("_") and not (issubclass(kind, BaseModel) and name.startswith("model_")):
                routine = inspect.isfunction(found := getattr(kind, name, None)) or inspect.ismethod(found)
                members[name] = signature(found) if routine else {}
    return members


def signature(function: Any) -> Facts:
    arguments = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    return {
        IN_ORDER: [each.name for each in arguments if each.kind <= each.VAR_POSITIONAL],
        "by name": [each.name for each in arguments if each.kind not in (each.POSITIONAL_ONLY, each.VAR_POSITIONAL)],
        REQUIRED: [
            each.name
            for each in arguments
            if each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        ],
    }


def _usage(command: click.Command) -> Facts:
    flags = {
        flag: {"values": 0 if each.is_flag else each.nargs, "takes": list(getattr(each.type, "choices", ()))}
        | ({"repeats": True} if each.multiple else {})
        for each in command.params
        if isinstance(each, click.Option)
        for flag in (*each.opts, *each.secondary_opts)
    }
    arguments = [each.name + "..." * (each.nargs < 0) for each in command.params if isinstance(each, click.Argument)]
    return {IN_ORDER: arguments, REQUIRED: [each.name for each in command.params if each.required], "flags": flags}


def _declared(spec: omodels.ModelSpec) -> Facts:
    fields = spec.settings.by_name()
    return {
        "settings": {name: _choices(info.annotation) for name, info in fields.items()},
        "sheets": {
            sheet.name: {
                "columns": {each.name: list(getattr(each, "choices", ())) for each in sheet.named},
                "across": sheet.across and sheet.across.name,
                REQUIRED: [each.name for each in sheet.named if not each.optional],
            }
            for sheet in spec.sheets
        },
        "names": {sheet: [row[0] for row in rows] for sheet, rows in spec.names.items()},
        REQUIRED: [f"setting {name}" for name, info in fields.items() if info.is_required()]
        + [f"sheet {sheet.name}" for sheet in spec.sheets if sheet.required],
    }


def _choices(annotation: Any) -> list[Any]:
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [False, True] if annotation is bool else [c for each in typing.get_args(annotation) for c in _choices(each)]


def _called(line: str) -> Facts:
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
        try:
            cli.main(line.split())
        except SystemExit as ending:
            facts: Facts = {"exit code": ending.code}
    if "--json" in line:
        printed = json.loads(out.getvalue())
        files = [Path(name) for name in printed.get("files", ())]
        books = {path.name: _headings(path) for path in files if path.suffix == ".xlsx"}
        facts |= {"keys": sorted(set(_keys(printed))), "files": [path.as_posix() for path in files], **books}
        facts |= {"status": printed["status"]} if "status" in printed else {}
    return facts


def _keys(value: Any, path: str = "") -> Iterator[str]:
    if isinstance(value, list):
        for each in value:
            yield from _keys(each, f"{path}[]")
    elif isinstance(value, dict):
        for key, each in value.items():
            yield (name := f"{path}.{key}".lstrip("."))
            yield from () if key in _OPEN_KEYS else _keys(each, name)


def _components(model: Any) -> Iterator[str]:
    """A formula depends on the number of a component's labels, as well as on its name."""
    for each in model.component_objects():
        yield re.sub(r"\[.*?\]", "[]", each.name) + (f"[{each.dim()}]" if each.is_indexed() and len(each) else "")


def _headings(path: Path) -> Facts:
    with CalamineWorkbook.from_path(path) as book:
        first = {name: book.get_sheet_by_name(name).to_python(nrows=1)[0] for name in book.sheet_names}
    return {name: [str(cell).removesuffix(".0") for cell in row] for name, row in first.items()}


def _examples(release: Path) -> Facts:
    """Each workbook, and each other choice of a setting that brings new names to a model's main example."""
    paths = sorted((release / "instances").glob("*.xlsx"))
    quick = {path: _QUICKER.get(omodels.load(path).model, {}) for path in paths}
    found = {path.name: [{"set": quick[path]} | example(path, quick[path])] for path in paths}
    for name, declared in declarations().items():
        path = release / "instances" / find_model(name).example.name
        chosen = omodels.load(path).settings
        others = [{key: word} for key, words in declared["settings"].items() for word in words if word != chosen[key]]
        for settings in (quick[path] | each for each in (*others, *_OTHER_SETTINGS.get(name, ()))):
            with contextlib.suppress(omodels.OmodelsError):
                facts = example(path, settings)
                for earlier in found[path.name]:
                    facts = _beyond(facts, earlier)
                if names := {key: facts[key] for key in ("components", "figures", "tables", "sheets") if key in facts}:
                    found[path.name].append({"set": settings, "certified": True} | names)
    return found


def _beyond(facts: Any, earlier: Any) -> Any:
    if isinstance(facts, dict):
        rest = {key: _beyond(each, earlier[key]) if key in earlier else each for key, each in facts.items()}
        return {key: each for key, each in rest.items() if each}
    return [each for each in facts if each not in earlier] if isinstance(facts, list) else None


def _add_other_sheets(folder: Path) -> None:
    for name, sheets in _OTHER_SHEETS.items():
        book = openpyxl.load_workbook(folder / name)
        for title, rows in sheets.items():
            if title in book:
                del book[title]
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save((folder / name).with_stem(f"{Path(name).stem}_with_{'_'.join(sheets)}"))


def _as_text(value: Any, indent: str = "") -> str:
    """JSON with a line for each small thing, so that a record can be read."""
    flat, inner = json.dumps(value, ensure_ascii=False), indent + " "
    if len(flat) > 100 and isinstance(value, dict):
        lines = [f"{inner}{json.dumps(key)}: {_as_text(each, inner)}" for key, each in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if value and isinstance(value, list) and isinstance(value[0], dict):
        return "[" + ", ".join(_as_text(each, indent) for each in value) + "]"
    return flat


def main(commit: str) -> None:
    checkout, release = Path(omodels.__file__).resolve().parents[1], RELEASES / commit
    if release.exists():
        sys.exit(f"{release} exists, and a release's record never changes.")
    shutil.copytree(checkout / "instances", release / "instances")
    _add_other_sheets(release / "instances")
    shutil.copyfile(checkout / "solvers.yaml", release / "solvers.yaml")
    # Relative paths in an empty folder keep this machine's paths out of the files.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copyfile(release / "instances" / _SMALL, _SMALL)
        _called(f"bench {_SMALL} --solver highs --solver ipopt --repeats 1 --out stored")
        shutil.copyfile("stored/runs.jsonl", release / "runs.jsonl")
        _called(f"solve {_SMALL} --out result --no-report")
        shutil.copytree("result", release / "result")
        record = {
            "python": python_names(),
            "handed": handed_objects(release),
            "commands": commands(),
            "exit codes": exit_codes(),
            "calls": calls(release),
            "models": declarations(),
            "examples": _examples(release),
        }
    (release / "promises.json").write_text(_as_text(record) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])

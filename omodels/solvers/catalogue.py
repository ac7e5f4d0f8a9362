"""Reads solvers.yaml, and chooses the solvers for a problem."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from omodels._basics.files import shipped
from omodels._basics.text import listing, nearest, suggest
from omodels.errors import BadRequest, Fault, InputError, SolverRefuses, UnknownOption, UsageError
from omodels.problem.problem import ProblemClass
from omodels.solvers import backends
from omodels.solvers.backends.base import Backend, Options
from omodels.solvers.entry import Entry, SolversFile

AUTO = "auto"
CLASS_NAMES = {
    "LP": "a linear problem (LP)",
    "QP": "a convex quadratic problem (QP)",
    "NLP": "a nonlinear problem (NLP)",
    "MCP": "a complementarity problem (MCP)",
    "MILP": "a linear problem with integer variables (MILP)",
    "MIQP": "a convex quadratic problem with integer variables (MIQP)",
    "MINLP": "a nonlinear problem with integer variables (MINLP)",
}

_COMMERCIAL = ("gurobi", "cplex", "xpress", "mosek")


def _advice(name: str, known: list[str]) -> str:
    maker = next((each for each in _COMMERCIAL if each in name.lower()), None)
    if maker and not any(maker in each.lower() for each in known):
        entry = f"{{backend: pyomo, interface: {maker}_direct, classes: [LP, QP, MILP, MIQP]}}"
        return f"To add it, write these lines in a file solvers.yaml in this folder:\n  solvers:\n    {name}: {entry}"
    return suggest(name, known) if nearest(name, known) else f"Choose from: {', '.join(known)}."


class Catalogue:
    """The shipped solvers.yaml, overlaid by the one in the working folder and then by `path`."""

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        local = Path("solvers.yaml")
        paths = [shipped("solvers.yaml"), *([local] if local.is_file() else []), *([Path(path)] if path else [])]
        self.own_files = paths[1:]
        content: dict[str, Any] = {}
        for each in paths:
            content = _overlaid(content, _read(each))
            self._file = _validated(content, each)
            if each is paths[0]:
                self._shipped_orders = self._file.auto

    @property
    def names(self) -> list[str]:
        return list(self._file.solvers)

    def text(self) -> str:
        """All the layers as one file, for another machine."""
        return yaml.safe_dump(self._file.model_dump(mode="json", exclude_defaults=True), sort_keys=False)

    def order(self, kind: ProblemClass) -> tuple[str, ...]:
        return self._file.auto.get(kind, ())

    def has_own_order(self, kind: ProblemClass) -> bool:
        """Whether the user has changed the order."""
        return self.order(kind) != self._shipped_orders.get(kind, ())

    def backend(self, name: str) -> Backend:
        if name not in self._file.solvers:
            raise UsageError(f'There is no solver "{name}". {_advice(name, [AUTO, *self.names])}')
        entry = self._file.solvers[name]
        return backends.backend_class(entry.backend)(name, entry)

    def working(self, kind: ProblemClass) -> Iterator[Backend]:
        """The solvers of `auto`'s order that take a Pyomo model here, with stand-ins for those that are missing."""
        order = self.order(kind)
        for backend in map(self.backend, order):
            if not _takes(backend, kind):
                continue
            if not backend.missing():
                yield backend
            elif backend.stand_in in self.names and backend.stand_in not in order:
                order += (backend.stand_in,)
                if _takes(other := self.backend(backend.stand_in), kind) and not other.missing():
                    yield other

    def candidates(
        self, name: str, kind: ProblemClass, options: Options, what: str = ""
    ) -> Iterator[tuple[Backend, Options]]:
        """The solvers to try in turn, each with its checked options. `what` describes the problem in a refusal."""
        what = what or CLASS_NAMES[kind]
        if name != AUTO:
            backend = self.backend(name)
            if backend.tuned_for:
                raise SolverRefuses(f"The solver {name} takes only {backend.tuned_for}. Use auto.")
            if kind not in backend.entry.classes:
                others = (each for each in map(self.backend, self.names) if _takes(each, kind) and each.general)
                able = [each.name for each in others if not each.missing()]
                advice = f"Use {listing(able)}." if able else f"No solver here can. {_who_could(kind)}".strip()
                raise SolverRefuses(f"The solver {name} cannot take {what}. {advice}")
            if reason := backend.missing():
                raise BadRequest(f"The solver {name} cannot run here: {reason}. {backend.how_to_get}".strip())
            yield backend, options_for(backend, kind, options)
            return
        offered, refusal = False, None
        for backend in self.working(kind):
            # Options belong to one solver, so `auto` passes over those that do not know them.
            try:
                backend.checked(options)
            except UsageError as error:
                refusal = max(refusal or error, error, key=_helpfulness)
                continue
            offered = True
            yield backend, options_for(backend, kind, options)
        if not offered:
            raise refusal or SolverRefuses(
                f"No solver that `auto` may use can take {what}. {_who_could(kind) or 'See `omodels solvers`.'}"
            )

    def tuned(self, name: str, kernel: str, kind: ProblemClass, options: Options) -> tuple[Backend, Options] | None:
        """The solver that stands for a kernel, if the user names it or `auto` would try it first."""
        first = self.order(kind)[:1] if name == AUTO else (name,)
        if not first or self.backend(first[0]).entry.backend != kernel:
            return None
        backend = self.backend(first[0])
        try:
            return backend, options_for(backend, kind, options)
        except UnknownOption:
            if name == AUTO:
                return None
            raise


def _who_could(kind: ProblemClass) -> str:
    if kind == "MILP":
        return "highs would: list MILP among its classes in solvers.yaml, and highs under auto."
    if kind not in ("MIQP", "MINLP"):
        return ""
    return "SCIP would: run `pip install pyscipopt`, and `auto` will use it."


def _takes(backend: Backend, kind: ProblemClass) -> bool:
    return kind in backend.entry.classes and not backend.tuned_for


def options_for(backend: Backend, kind: ProblemClass, options: Options) -> Options:
    return backend.checked({**backend.entry.options, **backend.entry.class_options.get(kind, {}), **options})


def _helpfulness(error: UsageError) -> tuple[bool, bool]:
    """A solver that knows the option is the one that was meant, and failing that, one that knows a similar one."""
    return not isinstance(error, UnknownOption), "Did you mean" in str(error)


def _read(path: Path) -> dict[str, Any]:
    try:
        content = yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader)) or {}
    except OSError as error:
        raise InputError(str(path), [Fault(path.name, f"cannot be read: {error.strerror}.")]) from error
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"line {mark.line + 1}" if mark else path.name
        raise InputError(str(path), [Fault(where, f"not valid YAML: {getattr(error, 'problem', error)}.")]) from error
    if not isinstance(content, dict):
        raise InputError(str(path), [Fault(path.name, "must hold the keys `solvers` and `auto`.")])
    return content


def _overlaid(base: dict[str, Any], top: dict[str, Any]) -> dict[str, Any]:
    """Mappings merge key by key, anything else replaces, and `null` removes."""
    merged = dict(base)
    for key, value in top.items():
        below = merged.get(key)
        if value is None:
            merged.pop(key, None)
        elif isinstance(value, dict):
            # One back end's options mean nothing to another.
            keep = isinstance(below, dict) and value.get("backend", below.get("backend")) == below.get("backend")
            merged[key] = _overlaid(below if keep else {}, value)  # type: ignore[arg-type]
        else:
            merged[key] = value
    return merged


def _validated(content: dict[str, Any], path: Path) -> SolversFile:
    try:
        file = SolversFile.model_validate(content)
    except ValidationError as error:
        raise InputError(str(path), [_fault(detail) for detail in error.errors()]) from None
    faults = []
    for name, entry in file.solvers.items():
        where = f"solvers.{name}"
        if name == AUTO:
            faults.append(Fault(where, "this name is reserved."))
        elif entry.backend not in backends.NAMES:
            advice = suggest(entry.backend, backends.NAMES)
            faults.append(Fault(f"{where}.backend", f'"{entry.backend}" is not a back end. {advice}'))
        elif beyond := [kind for kind in entry.classes if kind not in backends.backend_class(entry.backend).classes]:
            faults.append(Fault(f"{where}.classes", f"the back end {entry.backend} cannot take {listing(beyond)}."))
        elif entry.patience and not backends.backend_class(entry.backend).iteration_option:
            advice = "Limit its steps among its options instead."
            faults.append(Fault(f"{where}.patience", f"the back end {entry.backend} has none. {advice}"))
    for kind, names in file.auto.items():
        unknown = [name for name in names if name not in file.solvers]
        faults += [Fault(f"auto.{kind}", f'no solver "{name}". {suggest(name, file.solvers)}') for name in unknown]
    if faults:
        raise InputError(str(path), faults)
    return file


def _fault(detail: Any) -> Fault:
    where = ".".join(str(part) for part in detail["loc"] if part != "[key]")
    if detail["type"] == "extra_forbidden":
        keys = SolversFile.model_fields if len(detail["loc"]) == 1 else Entry.model_fields
        return Fault(where, f"not a key of this file. {suggest(str(detail['loc'][-1]), keys)}")
    return Fault(where, f"{detail['msg']}.")

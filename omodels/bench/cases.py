"""What is benchmarked: the user's instances, or a suite."""

import hashlib
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from itertools import product
from pathlib import Path
from typing import Any

from omodels._basics.files import shipped
from omodels._basics.notices import notice
from omodels._basics.opened import hashes_of, imported, users_own, watching
from omodels._basics.text import counted, listing
from omodels.errors import Fault, InputError, UsageError
from omodels.formats.files import FORMATS, SCRIPT, beside, format_of, stem_of
from omodels.models import BUILT_IN, find_model
from omodels.workbook.files.books import open_book

PEERS = "peers"
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_SHORT_SEARCH = {"starts": 4, "profile": False, "holdout": 0, "intervals": False}
_QUICK: dict[str, Mapping[str, Any]] = {
    "quadrant_iv_russia": {},
    "balance_brazil": {},
    "supply_use_brazil": {},
    "convert_brazil": {},
    "input_output_brazil": {},
    "multiregional_small": {},
    "regionalise_small": {},
    "ces_brazil": {},
    "iemcc_crisis_synthetic": {"horizon": 26},
    "budget_synthetic": {},
}
# Each ladder runs from the paper's size to at least ten times as many variables, or periods.
_LADDERS: dict[str, tuple[str, Mapping[str, Any], Sequence[str]]] = {
    "quadrant-iv": ("quadrant-iv", {}, ("8x6x9", "12x9x14", "18x13x20")),
    "balance": ("balance", {}, ("42x50", "140x160", "450x500")),
    "balance by least squares": ("balance", {"method": "least_squares"}, ("42x50", "80x90", "140x160")),
    "supply-use": ("supply-use", {}, ("42x50x8", "80x85x8", "140x160x8")),
    "convert": ("convert", {}, ("24x42", "80x140", "240x420")),
    "input-output": ("input-output", {}, ("40x40", "127x67", "200x150")),
    "multiregional": ("multiregional", {}, ("9x40", "18x50", "55x70")),
    "regionalise": ("regionalise", {}, ("9x40", "18x50", "30x70")),
    "ces": ("ces", _SHORT_SEARCH, ("44", "140", "440")),
    "iemcc": ("iemcc", {}, ("26", "100", "400")),
    "budget": ("budget", {}, ("20", "60", "200")),
}
_QUICK_TABLES = ((1000, 0),)
_FULL_TABLES = ((200, 0), (1000, 0), (3000, 0), (1000, 40))


@dataclass(frozen=True)
class Case:
    """`files` are the instance, by path, and `entry` is the one to open. `ladder` names the cases that differ in size.

    For the peers, `settings` give a table's size and band. A Python file may need its neighbours, so it is run where it
    lies, from the user's `folder`. `read` has the hash of each file that was read for it on this machine.
    `origin` is the full path of the user's instance.
    """

    name: str
    ladder: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    entry: str = ""
    model: str = ""
    folder: str = "."
    read: Mapping[str, str] = field(default_factory=dict, repr=False)
    origin: str = ""
    seed: int | None = None

    @property
    def digest(self) -> str:
        digest = hashlib.sha256(repr([sorted(self.settings.items()), sorted(self.read.values())]).encode())
        for name, content in sorted(self.files.items()):
            digest.update(name.encode(errors="replace") + content)
        return digest.hexdigest()


@dataclass(frozen=True)
class Choice:
    """Patterns for the files of a folder and the cases of a suite. With none to `include`, all are."""

    include: Sequence[str] = ()
    skip: Sequence[str] = ()

    def takes(self, *names: str) -> bool:
        def fits(patterns: Sequence[str]) -> bool:
            return any(fnmatchcase(name.casefold(), each.casefold()) for name, each in product(names, patterns))

        return (not self.include or fits(self.include)) and not fits(self.skip)


_ALL = Choice()


def _problems_under(folder: Path, choice: Choice) -> list[Path]:
    """At any depth. Code runs only where the user asks for it, so a Python file needs a pattern that ends in .py.

    Anything but a folder of problems or workbooks stands for itself. One with settings.csv is a workbook.
    """
    if not folder.is_dir() or _is_a_book(folder):
        return [folder]
    everything = [each.relative_to(folder) for each in sorted(folder.rglob("*"))]
    everything = [each for each in everything if not any(part.startswith((".", "~$")) for part in each.parts)]
    inside = sorted([*(each for each in everything if format_of(folder / each)), *_workbooks_under(folder, everything)])
    for_code = Choice([each for each in choice.include if each.lower().endswith(".py")], choice.skip)
    if not for_code.include and (scripts := [each for each in inside if format_of(each) == SCRIPT]):
        advice = f'{folder} has {counted(len(scripts), "Python file")}, and --include "*.py" would run such files.'
        if len(scripts) == len(inside):
            raise UsageError(advice)
        notice(advice)
        inside = [each for each in inside if format_of(each) != SCRIPT]
    chosen = [
        folder / each
        for each in inside
        if (for_code if format_of(each) == SCRIPT else choice).takes(each.name, stem_of(each), each.as_posix())
    ]
    return chosen if inside else [folder]


def _workbooks_under(folder: Path, inside: Sequence[Path]) -> list[Path]:
    """Those with a sheet `settings` that are not results. The rest may be optima, or tables that an instance reads."""

    def is_instance(path: Path) -> bool:
        with suppress(InputError):
            sheets = {name.casefold() for name in open_book(path).sheets}
            return "settings" in sheets and not {"summary", "contents"} <= sheets and not (path / "run.json").exists()
        return False

    books = [each for each in inside if each.suffix.lower() in WORKBOOKS or _is_a_book(folder / each)]
    taken = [each for each in books if is_instance(folder / each)]
    if left := [each.as_posix() for each in books if each not in taken]:
        notice(f"Not taken for instances, in {folder}: {listing(left)}. To run such a workbook, name it.")
    return taken


def _is_a_book(folder: Path) -> bool:
    return folder.is_dir() and any(each.stem.lower() == "settings" and each.is_file() for each in folder.glob("*"))


def of_paths(paths: Sequence[Path], settings: Mapping[str, Any], choice: Choice = _ALL) -> list[Case]:
    """A folder stands for each instance in it. All bad input is refused here, before any run."""
    named = set(paths)
    paths = list({_own_path(each): each for path in paths for each in _problems_under(path, choice)}.values())
    names = Counter(_own_path(path).name for path in paths)
    cases, refusals = [], dict[Path, InputError]()
    for path in paths:
        try:
            cases.append(_case(path, name if names[name := _own_path(path).name] == 1 else str(path), settings))
        except InputError as error:
            refusals[path] = error
    if len(refusals) == 1 and refusals.keys() <= named:
        raise refusals.popitem()[1]
    if refusals:
        faults = [_within(path, each) for path, error in refusals.items() for each in error.faults]
        advice = " (--skip leaves a file of a folder out)" * bool(refusals.keys() - named)
        raise InputError(f"{len(refusals):,} of {counted(len(paths), 'instance')} cannot be read{advice}", faults)
    return cases


def _within(path: Path, fault: Fault) -> Fault:
    """A problem file's fault begins with its name, and a workbook's with a sheet."""
    place = fault.where.removeprefix(path.name)
    return Fault(f"{path}{', ' * (place == fault.where)}{place}", fault.message)


def _own_path(path: Path) -> Path:
    """In full. A link to a problem file keeps its own name, which tells the format and finds the optimum."""
    return path.parent.resolve() / path.name if format_of(path) in FORMATS else path.resolve()


def _case(path: Path, name: str, settings: Mapping[str, Any]) -> Case:
    from omodels.instance import load

    with watching(script := format_of(path) == SCRIPT) as opened:
        instance = load(path, settings=settings)
    read, origin = hashes_of({*instance._files, *(users_own(opened | imported()) if script else ())}), _own_path(path)
    if format_of(path) in FORMATS:
        # Problem files of one format are not one model in several sizes, so they form no ladder.
        own = filter(None, [path, beside(path, "col"), beside(path, "row")])
        files = {each.name: each.read_bytes() for each in own if each.resolve() in instance._files}
        return Case(name, "", settings, files, path.name, read=read, origin=str(origin))
    home = common_folder(origin, instance._files)
    near = [each for each in instance._files if each.is_relative_to(home)]
    files = {each.relative_to(home).as_posix(): each.read_bytes() for each in near}
    if script:
        case = Case(name, "", settings, files, str(origin), folder=str(Path.cwd()))
    else:
        case = Case(name, instance.model, settings, files, origin.relative_to(home).as_posix(), instance.model)
    return replace(case, read=read, origin=str(origin))


def common_folder(entry: Path, files: Sequence[Path]) -> Path:
    """Of those on the entry's drive. A file on another is named by its full path, and is read where it lies."""
    near = [each for each in files if each.anchor == entry.anchor]
    return next(folder for folder in entry.parents if all(each.is_relative_to(folder) for each in near))


def suite(name: str, models: Sequence[str] = (), seeds: int = 1, choice: Choice = _ALL) -> list[Case]:
    """`models` chooses some of the models, or the peers. Each size of a ladder is drawn with so many `seeds`."""
    wanted = {each if each == PEERS else find_model(each).name for each in models}
    cases = []
    for path in sorted(shipped("instances").glob("*.xlsx")) if name != "ladders" else ():
        model = next(each for each in BUILT_IN if path.stem.startswith(each.replace("-", "_")))
        if (name == "full" or path.stem in _QUICK) and (not wanted or model in wanted):
            settings = _SHORT_SEARCH if model == "ces" else _QUICK[path.stem] if name == "quick" else {}
            cases.append(Case(path.stem, "", settings, {path.name: path.read_bytes()}, path.name, model))
    cases += _ladders(wanted, seeds, choice) if name != "quick" else ()
    tables = {"quick": _QUICK_TABLES, "full": _FULL_TABLES}.get(name, ())
    for size, band in tables if not wanted or PEERS in wanted else ():
        cases.append(Case(f"{'banded' if band else 'dense'} {size} x {size}", PEERS, {"size": size, "band": band}))
    if not cases and choice == _ALL:
        raise UsageError(f"The suite has no instance of {', '.join(models)}. Name instances instead.")
    return [case for case in cases if case.seed or choice.takes(case.name)]


def _ladders(wanted: set[str], seeds: int, choice: Choice) -> Iterator[Case]:
    from omodels.workbook.writer import write_instance

    with tempfile.TemporaryDirectory() as folder:
        for ladder, (model, settings, sizes) in _LADDERS.items():
            spec, path = find_model(model), Path(folder, "in.xlsx")
            for size, seed in product(sizes if not wanted or model in wanted else (), range(1, seeds + 1)):
                name = f"{ladder} {size}" + f" seed {seed}" * (seed > 1)
                if not choice.takes(f"{ladder} {size}", f"{ladder} {size} seed {seed}"):
                    continue
                assert spec.generate is not None
                draft = spec.generate(list(map(int, size.split("x"))), seed)
                write_instance(path, draft, model, spec.settings, spec.sheets)
                yield Case(name, ladder, settings, {path.name: path.read_bytes()}, path.name, model, seed=seed)

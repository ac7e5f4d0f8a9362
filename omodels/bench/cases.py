"""What is benchmarked: the user's instances, or a suite."""

import hashlib
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from omodels._basics.files import shipped
from omodels._basics.opened import hashes_of, imported, users_own, watching
from omodels.errors import UsageError
from omodels.formats.files import SCRIPT, format_of, problems_in
from omodels.models import BUILT_IN, find_model

PEERS = "peers"
_SHORT_SEARCH = {"starts": 4, "profile": False, "holdout": 0}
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
    """

    name: str
    ladder: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    entry: str = ""
    model: str = ""
    folder: str = "."
    read: Mapping[str, str] = field(default_factory=dict, repr=False)

    @property
    def digest(self) -> str:
        digest = hashlib.sha256(repr([sorted(self.settings.items()), sorted(self.read.values())]).encode())
        for name, content in sorted(self.files.items()):
            digest.update(name.encode(errors="replace") + content)
        return digest.hexdigest()


def of_paths(paths: Sequence[Path], settings: Mapping[str, Any]) -> list[Case]:
    """A folder of problem files stands for each of them. Bad input is refused here, before any run."""
    from omodels.instance import load

    paths = [each for path in paths for each in problems_in(path) or [path]]
    names = [path.resolve().name for path in paths]
    cases = []
    for path, name in zip(paths, names, strict=True):
        with watching(script := format_of(path) == SCRIPT) as opened:
            instance = load(path, settings=settings)
        read = hashes_of({*instance._files, *(users_own(opened | imported()) if script else ())})
        home = common_folder(path.resolve(), instance._files)
        near = [each for each in instance._files if each.is_relative_to(home)]
        files = {each.relative_to(home).as_posix(): each.read_bytes() for each in near}
        shown = name if names.count(name) == 1 else str(path)
        if script:
            cases.append(Case(shown, "", settings, files, str(path.resolve()), folder=str(Path.cwd()), read=read))
        else:
            # Problem files of one format are not one model in several sizes.
            model = "" if format_of(path) else instance.model
            cases.append(
                Case(shown, model, settings, files, path.resolve().relative_to(home).as_posix(), model, read=read)
            )
    return list({case.name: case for case in cases}.values())


def common_folder(entry: Path, files: Sequence[Path]) -> Path:
    """Of those on the entry's drive. A file on another is named by its full path, and is read where it lies."""
    near = [each for each in files if each.anchor == entry.anchor]
    return next(folder for folder in entry.parents if all(each.is_relative_to(folder) for each in near))


def suite(name: str, models: Sequence[str] = ()) -> list[Case]:
    """`models` chooses some of the models, or the peers."""
    wanted = {each if each == PEERS else find_model(each).name for each in models}
    cases = []
    for path in sorted(shipped("instances").glob("*.xlsx")):
        model = next(each for each in BUILT_IN if path.stem.startswith(each.replace("-", "_")))
        if (name == "full" or path.stem in _QUICK) and (not wanted or model in wanted):
            settings = _SHORT_SEARCH if model == "ces" else _QUICK[path.stem] if name == "quick" else {}
            cases.append(Case(path.stem, "", settings, {path.name: path.read_bytes()}, path.name, model))
    cases += _ladders(wanted) if name == "full" else ()
    for size, band in (_QUICK_TABLES if name == "quick" else _FULL_TABLES) if not wanted or PEERS in wanted else ():
        cases.append(Case(f"{'banded' if band else 'dense'} {size} x {size}", PEERS, {"size": size, "band": band}))
    if not cases:
        raise UsageError(f"The suite has no instance of {', '.join(models)}. Name instances instead.")
    return cases


def _ladders(wanted: set[str]) -> Iterator[Case]:
    from omodels.workbook.writer import write_instance

    with tempfile.TemporaryDirectory() as folder:
        for ladder, (model, settings, sizes) in _LADDERS.items():
            spec, path = find_model(model), Path(folder, "in.xlsx")
            for size in sizes if not wanted or model in wanted else ():
                assert spec.generate is not None
                write_instance(
                    path, spec.generate(list(map(int, size.split("x"))), 1), model, spec.settings, spec.sheets
                )
                yield Case(f"{ladder} {size}", ladder, settings, {path.name: path.read_bytes()}, path.name, model)

"""What a release stored opens, whole. Its workbooks are opened in test_programs.py, which solves them too."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import yaml

import omodels
from omodels.bench.journal import read_runs
from omodels.solvers.catalogue import Catalogue
from tests.promises.releases import broken, each_release
from tests.support import needs, save, small


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@each_release
@needs("ipopt")
def test_solvers_yaml_is_read_whole_and_its_solvers_still_ship(release):
    stored = yaml.safe_load((release / "solvers.yaml").read_text("utf-8"))
    catalogue = Catalogue(release / "solvers.yaml")
    assert broken(stored, yaml.safe_load(catalogue.text())) == []
    assert set(stored["solvers"]) <= set(Catalogue().names)
    for name, entry in stored["solvers"].items():
        for options in (entry["options"], *entry.get("class_options", {}).values()):
            assert catalogue.backend(name).checked(options) == options
    assert omodels.run(small(), solvers_file=release / "solvers.yaml").certified


@each_release
def test_runs_jsonl_is_read_whole(release):
    _, *stored, _ = map(json.loads, (release / "runs.jsonl").read_text("utf-8").splitlines())
    runs, finished = read_runs(release / "runs.jsonl")
    assert finished
    assert len(runs) == 2
    assert [broken(line, asdict(run)) for line, run in zip(stored, runs, strict=True)] == [[], []]


@each_release
def test_a_result_folder_is_set_aside_whole_by_a_failed_run_and_replaced_by_a_good_one(release, command, workbook):
    for folder in ("kept", "replaced"):
        shutil.copytree(release / "result", folder)
    assert command("solve", save(small(uses=None), "bad.xlsx"), "--out", "kept")[0] == 2
    assert contents("kept/previous") == contents(release / "result")
    assert command("solve", workbook, "--out", "replaced", "--no-report")[0] == 0
    assert json.loads(contents("replaced")["run.json"])["input"]["name"] == workbook.name

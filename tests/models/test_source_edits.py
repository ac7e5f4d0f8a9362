"""An edit to the source is listed with the results. The edits are made in a copy of the package."""

import json
import shutil
import subprocess
import sys

import pandas as pd

from omodels.models import source_edits
from tests.support import ROOT
from tools import make_reference


def test_the_fingerprints_are_those_of_the_present_source():
    assert source_edits.RECORD.read_text(encoding="utf-8") == make_reference.shipped_equations()


def test_a_changed_equation_is_listed_and_a_changed_docstring_is_not(tmp_path):
    shutil.copytree(ROOT / "omodels", tmp_path / "omodels")
    shutil.copy(ROOT / "solvers.yaml", tmp_path)
    file = tmp_path / "omodels" / "models" / "multiregional" / "model" / "equations.py"
    text = file.read_text(encoding="utf-8").replace("Output on old and on new capacity.", "All output.")
    file.write_text(text.replace("<= m.labour_supply[r, t]", "<= 0.9 * m.labour_supply[r, t]"), encoding="utf-8")
    command = [sys.executable, "-m", "omodels.solve", ROOT / "instances" / "multiregional_small.xlsx", "--out", "out"]
    done = subprocess.run([*command, "--json", "--no-report"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout)["edits"] == ["source models/multiregional/model/equations.py: labour_suffices"]
    listed = pd.read_excel(tmp_path / "out" / "results.xlsx", "edits")
    assert listed[["change", "name"]].to_numpy().tolist() == [["replaced", "labour_suffices"]]

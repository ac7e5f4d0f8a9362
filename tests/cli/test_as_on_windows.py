"""What Windows does differently, imitated."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from omodels._basics import files
from omodels.solvers.backends.base import written_by
from tests.support import ROOT, contents, save, small


@pytest.fixture
def plan(monkeypatch):
    monkeypatch.setattr(files, "_PAUSES", (0, 0))
    return save(small(), Path("plan.xlsx"))


def test_results_that_are_open_in_excel_stop_the_run_before_its_solve(command, plan, monkeypatch):
    assert command("solve", plan, "--out", "out")[0] == 0
    before, real = contents(Path("out")), Path.open

    def opened(path, mode="r", *rest, **named):
        if path.name == "results.xlsx" and mode[0:2] not in ("r", "rb"):
            raise PermissionError(13, "Permission denied")
        return real(path, mode, *rest, **named)

    monkeypatch.setattr(Path, "open", opened)
    monkeypatch.setattr("omodels.stages.steps.solve_model", lambda *_: pytest.fail("a solve was spent"))
    code, _, err = command("solve", plan, "--out", "out")
    assert code == 2
    assert "open in another program, close it" in " ".join(err.split())
    assert contents(Path("out")) == before


def test_a_file_that_a_scanner_holds_for_a_moment_is_waited_for(command, plan, monkeypatch):
    held, real = set(), Path.replace

    def replace(path, target):
        if path not in held:
            held.add(path)
            raise PermissionError(13, "The file is being used by another process")
        return real(path, target)

    monkeypatch.setattr(Path, "replace", replace)
    assert command("solve", plan, "--out", "out")[0] == 0
    assert sorted(os.listdir("out")) == ["report.html", "results.xlsx", "run.json"]  # noqa: PTH208


def test_a_solver_is_given_no_path_beyond_ascii(tmp_path, monkeypatch):
    (home := tmp_path / "Пользователь").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(home))
    assert written_by(lambda name: Path(name).write_bytes(name.encode("ascii")), ".txt") == "written.txt"
    assert Path.cwd() == tmp_path


def test_a_checkout_with_crlf_works_in_a_narrow_code_page(tmp_path):
    """Git changes the line ends, which is no edit. No file may be read or written in the system's own encoding."""
    shutil.copytree(ROOT / "omodels", "omodels", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "solvers.yaml", tmp_path)
    for path in tmp_path.rglob("*.*"):
        path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    sheets = {
        "settings": [["name", "value"], ["model", "balance"]],
        "prior": [["", "Уголь", "Хлеб"], ["Юг", 1, 2], ["Север", 3, 4]],
        "row_totals": [["label", "total"], ["Юг", 4], ["Север", 7]],
        "column_totals": [["label", "total"], ["Уголь", 5], ["Хлеб", 6]],
    }
    save(sheets, Path("plan.xlsx"))
    strict = "import warnings; warnings.filterwarnings('error', '', EncodingWarning, 'omodels')"
    program = f"{strict}; from omodels.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-X", "warn_default_encoding", "-c", program, "solve", "plan.xlsx", "--out", "out"],
        env=os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONPATH": str(tmp_path)},
        capture_output=True,
    )
    assert (done.returncode, b"scaling" in done.stdout) == (0, True), done.stderr
    assert '"edits": []' in Path("out/run.json").read_text(encoding="utf-8")
    assert "Уголь" in Path("out/report.html").read_text(encoding="utf-8")

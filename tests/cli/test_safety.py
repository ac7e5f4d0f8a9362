import re
import signal
from pathlib import Path

import openpyxl
import pytest

import omodels
from omodels.solvers.backends import interrupts
from tests.support import RUSSIA, SOLVERS, save, small


# PIQP asks nothing between iterations. tests/solvers/test_auto.py tests how it is stopped.
@pytest.mark.parametrize("solver", [each for each in SOLVERS if each != "piqp"])
def test_ctrl_c_stops_each_solver_at_its_next_iteration_and_keeps_earlier_results(solver, command, monkeypatch):
    command("solve", RUSSIA, "--solver", solver, "--out", "out", "--no-report")
    before = {path: path.read_bytes() for path in Path("out").iterdir()}
    asked, heeding = [], interrupts.heeding_ctrl_c

    class Pressing:
        """Presses Ctrl-C when the solver first asks."""

        def __enter__(self):
            self.inner = heeding()
            pressed = self.inner.__enter__()
            return lambda: (signal.raise_signal(signal.SIGINT), asked.append(True), pressed())[2]

        def __exit__(self, *error):
            return self.inner.__exit__(*error)

    module = {"ipopt": "callbacks", "pounce": "callbacks"}.get(solver, solver)
    monkeypatch.setattr(f"omodels.solvers.backends.{module}.heeding_ctrl_c", Pressing)
    code, _, err = command("solve", RUSSIA, "--solver", solver, "--out", "out")
    assert (code, err.strip()) == (130, "Interrupted.")
    assert 0 < len(asked) < 4
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


@pytest.mark.parametrize("label", ["=1+1", "<b>x</b>", "[bold]x", "Сталь & 50%"])
def test_a_label_stays_text_in_a_folder_with_any_name(label, command):
    (folder := Path("план ü")).mkdir()
    for name, rows in small().items():
        lines = [",".join(label if cell == "wages" else str(cell) for cell in row) for row in rows]
        (folder / f"{name}.csv").write_text("\r\n".join(lines), encoding="utf-8")
    assert command("solve", folder, "--no-report")[0] == 0
    cell = openpyxl.load_workbook("reports/план ü/results.xlsx")["flows"]["B2"]
    assert (cell.value, cell.data_type) == (label, "s")
    assert f'flow["{label}", "food", 2001]' in command("show", folder, "use_is_financed[food, 2001]")[1]


def test_a_label_cannot_command_the_terminal():
    sheets = small(limits=[small()["limits"][0], ["a", "\x1b[2Jx", "food", "=", 1, 1, 1]])
    with pytest.raises(omodels.InputError) as raised:
        omodels.load(sheets)
    assert '"[2Jx" is not an income' in str(raised.value)


@pytest.mark.parametrize("arguments", [["solve"], ["sweep", "--vary", "lambda=0.5"]])
def test_a_folder_that_cannot_be_written(command, arguments):
    Path("taken").write_text("a file")
    code, _, err = command(arguments[0], save(small(), "small.xlsx"), *arguments[1:], "--out", "taken/results")
    assert code == 2
    assert "cannot be written" in err


def test_nothing_needs_a_module_or_call_that_windows_lacks():
    posix = r"\b(import|from) (fcntl|resource|pwd|grp|termios|pty)\b"
    posix += r"|os\.(fork|getuid|geteuid|setsid|killpg|uname)\b|SIG(KILL|ALRM|HUP)|preexec_fn"
    sources = Path(omodels.__file__).parent.rglob("*.py")
    only_on_linux = r'    assert sys.platform == "linux"\n(    .*\n)*'
    texts = {path.name: re.sub(only_on_linux, "", path.read_text(encoding="utf-8")) for path in sources}
    assert [name for name, text in texts.items() if re.search(posix, text)] == []


@pytest.mark.parametrize(
    "slip",
    [("--solver", "ipotp"), ("--set", "lamda=1"), ("--extend", "absent.py"), ("--time-limit", "-1"), ("--model", "x")],
)
def test_a_slip_in_the_command_leaves_earlier_results_where_they_are(command, slip):
    path = save(small(), "a.xlsx")
    assert command("solve", path, "--no-report")[0] == 0
    before = {each.name: each.read_bytes() for each in Path("reports/a").iterdir()}
    assert command("solve", path, *slip)[0] == 2
    assert {each.name: each.read_bytes() for each in Path("reports/a").iterdir()} == before
    save(small(uses=None), path)
    assert command("solve", path)[0] == 2
    assert Path("reports/a/previous/results.xlsx").is_file()

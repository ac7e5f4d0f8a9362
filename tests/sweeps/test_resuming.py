"""The points run in this process here. tests/parallel has the processes."""

import json
import sys
from pathlib import Path

import pytest

import omodels
from omodels.parallel import Workers
from omodels.sweeps import point, running
from tests.support import contents, save, small

FLOOR = "import level\ndef extend(m):\n    m.mu.setlb(level.LEVEL * float(open('factor.txt').read()))\n"


@pytest.fixture
def sweep(monkeypatch):
    """The sweep, which returns the settings that it solved for. It has been interrupted after two points of three."""
    monkeypatch.setattr(running, "Workers", lambda *_, **__: Workers(1))
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name, text in {"floor.py": FLOOR, "level.py": "LEVEL = 0.5", "factor.txt": "1"}.items():
        Path(name).write_text(text)
    save(small(), "a.xlsx")
    made = []
    monkeypatch.setattr(running, "solved", lambda each: made.append(each.settings["lambda"]) or point.solved(each))

    def run(**more):
        made.clear()
        sys.modules.pop("level", None)
        return omodels.sweep("a.xlsx", {"lambda": [0.2, 0.4, 0.6]}, extend="floor.py", out="out", **more), made

    def interrupt(_):
        if len(made) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(progress=interrupt)
    yield run
    sys.modules.pop("level", None)


def test_an_interrupted_sweep_resumes(sweep):
    with Path("out/sweep.jsonl").open("a") as stream:
        stream.write('{"key": "cut sho')
    before = contents("out")
    assert (sweep(options={"no_such_option": 1})[0].exit_code, contents("out")) == (2, before)
    found, made = sweep()
    assert made == [0.6]
    assert found.table.objective.tolist() == pytest.approx([0.05, 0.1, 0.15])
    assert json.loads(contents("out")["sweep.json"]) == found.to_dict()
    assert (before := contents("out")).keys() == {"sweep.xlsx", "sweep.html", "sweep.json"}
    assert (sweep(time_limit=-1)[0].exit_code, contents("out")) == (2, before)


@pytest.mark.parametrize(
    "change",
    [
        {"fresh": True},
        {"solver": "highs"},
        {"time_limit": 99},
        {"settings": {"unit": "euros"}},
        ("floor.py", FLOOR + "    m.mu.setub(9)\n"),
        ("level.py", "LEVEL = 0.25"),
        ("factor.txt", "2"),
        ("solvers.yaml", "auto: {QP: [highs]}"),
        "instance",
        "source",
    ],
    ids=lambda each: str(each)[:24],
)
def test_no_point_is_resumed_after_a_change(sweep, change, monkeypatch):
    if change == "instance":
        save(small(limits=None), "a.xlsx")
    elif change == "source":
        monkeypatch.setattr(point, "source_digest", lambda: "edited")
    elif isinstance(change, tuple):
        Path(change[0]).write_text(change[1])
    assert sweep(**change if isinstance(change, dict) else {})[1] == [0.2, 0.4, 0.6]


def test_a_second_sweep_into_the_folder_is_refused(sweep):
    with pytest.raises(omodels.OutputError, match="Another run"):
        sweep(progress=lambda _: sweep())

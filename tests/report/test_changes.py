"""A folder changes whole or not at all, and for one run at a time."""

import random
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import omodels
from omodels._basics import files
from omodels._basics.authorship import Author, author_of
from omodels._basics.files import changing, locked, replacing
from tests.support import FIRST_BENCHMARK, ROOT, contents

NAMES = "a.md", "b.md", "c.md"


def write(text, between=lambda: None):
    with changing(Path("out", NAMES[0])) as change:
        for name in NAMES:
            change.write(Path("out", name)).write_text(f"title\n{text}")
            between()


def texts():
    return {name: content.split(b"\n")[1] for name, content in contents("out").items() if name in NAMES}


@pytest.mark.parametrize("step", range(6))
def test_no_step_shows_a_mixture_and_one_that_fails_is_undone(monkeypatch, step):
    write("old")
    before, seen, held, replace = contents("out"), [], set(), Path.replace
    monkeypatch.setattr(files, "_PAUSES", (0, 0))

    def failing(source, target):
        seen.append(texts())
        if len(seen) == step + 1 or source in held:
            held.add(source)
            raise PermissionError(13, "It is open in Excel")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(omodels.OutputError, match="open in Excel"):
        write("new")
    assert contents("out") == before
    assert all(len(set(each.values())) <= 1 and (NAMES[0] not in each or len(each) == 3) for each in seen)


def test_the_second_run_waits_for_the_first():
    second = threading.Thread(target=write, args=["second"])

    def start_it():
        if second.ident is None:
            second.start()
            second.join(0.3)
            assert second.is_alive()

    write("first", start_it)
    second.join()
    assert texts() == dict.fromkeys(NAMES, b"second")
    assert contents("out").keys() == set(NAMES)


def test_a_killed_run_leaves_no_lock_and_the_next_clears_its_drafts():
    script = """
from pathlib import Path
from omodels._basics.files import changing, locked
with locked(path := Path("out/a.md"), wait=False), changing(path) as change:
    change.write(path).write_text("half")
    print(flush=True)
    input()
"""
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        with pytest.raises(omodels.OutputError, match="Another run"), locked(Path("out/a.md"), wait=False):
            pass
        other.kill()
    with locked(Path("out/a.md"), wait=False):
        write("new")
    assert contents("out").keys() == set(NAMES)


@pytest.mark.parametrize("kind", ["html", "md", "lp", "mps", "nl"])
def test_any_changed_byte_is_noticed_but_not_other_line_ends(kind):
    with replacing(path := Path(f"a.{kind}")) as draft:
        draft.write_bytes(b"first line\n" + b"0123456789\n" * 5)
    content, chance = path.read_bytes(), random.Random(0)
    for same in (content, content.replace(b"\n", b"\r\n")):
        path.write_bytes(same)
        assert author_of(path) is Author.OMODELS
    for place in chance.sample(range(len(content)), 40):
        path.write_bytes(content[:place] + b"~" + content[place + 1 :])
        assert author_of(path) is not Author.OMODELS


def test_the_first_release_s_results_are_ours_and_its_instances_are_the_user_s():
    release = ROOT / "tests" / "data" / "releases" / "bb1d1aa"
    results = [*(release / "result").iterdir(), release / "runs.jsonl", *FIRST_BENCHMARK.iterdir()]
    assert set(map(author_of, results)) == {Author.OMODELS}
    assert set(map(author_of, (release / "instances").iterdir())) == {Author.USER}

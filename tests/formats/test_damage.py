import random
from contextlib import suppress
from pathlib import Path

import pytest

import omodels
from tests.formats.support import random_program
from tests.support import faults

FORMS = ["lp", "mps", "nl"]


def lines(form):
    random_program(1).write(f"a.{form}")
    return Path(f"a.{form}").read_text().strip().splitlines()


@pytest.mark.parametrize("form", FORMS)
def test_a_file_that_is_cut_at_any_line_is_refused(form):
    whole = lines(form)
    for kept in range(len(whole)):
        Path(f"a.{form}").write_text("\n".join(whole[:kept]))
        assert faults(f"a.{form}")


@pytest.mark.parametrize("form", FORMS)
def test_a_damaged_file_is_built_or_refused_and_never_crashes(form):
    whole, chance, built = lines(form), random.Random(0), 0
    words = [*" ".join(whole).split(), "", "-", "inf", "1e999", "0", "\x00", "[", ":", "99999999999999"]
    for _ in range(200):
        damaged = list(whole)
        place = chance.randrange(len(whole))
        word = chance.choice(whole[place].split() or [""])
        damaged[place] = chance.choice([whole[place].replace(word, chance.choice(words), 1), chance.choice(whole)])
        Path(f"a.{form}").write_text("\n".join(damaged))
        with suppress(omodels.OmodelsError):
            built += len(omodels.load(f"a.{form}").build().x) > 0
    assert 0 < built < 200

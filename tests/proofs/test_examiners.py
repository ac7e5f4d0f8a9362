"""The quick part of the two benchmarks of statuses: each problem must get its true one."""

import pytest

from benchmarks import planted, textbook
from benchmarks.verdicts import TRUE

# Each once had a false status, or ended the process.
ONCE_WRONG = [248, 4602]
# The first needs SCIP. The others take ten seconds or more, and run in the benchmark.
LEFT_OUT = {"nearest_whole_point", "hs13:no-start", "cost_fades_along_a_hyperbola", "cube_at_zero", "disc_misses_line"}


@pytest.mark.parametrize("seed", [*range(200), *ONCE_WRONG])
def test_a_planted_answer_is_found_in_any_unit(seed):
    verdict = planted.verdict(seed, time_limit=120)
    assert verdict.word == TRUE, verdict


@pytest.mark.parametrize("name", [name for name in textbook.NAMES if name not in LEFT_OUT])
def test_a_textbook_problem_gets_its_status(name):
    verdict = textbook.verdict(name, time_limit=120)
    assert verdict.word == TRUE, verdict


@pytest.mark.parametrize("name", ["hs35", "hs55", "big_m_shut", "cake_eating", "closed_leontief", "josephy_from_afar"])
@pytest.mark.parametrize("seed", range(3))
def test_a_textbook_problem_keeps_its_status_in_other_units(name, seed):
    verdict = textbook.verdict(name, seed, time_limit=120)
    assert verdict.word == TRUE, verdict

"""The comparison tells a break from an addition."""

import pytest

from tests.promises.releases import RELEASES, broken
from tools.record_release import signature


def released(a, b=1, *, c=2): ...


def test_the_first_release_is_recorded():
    assert "bb1d1aa" in [path.name for path in RELEASES]


@pytest.mark.parametrize(
    ("later", "breaks"),
    [
        pytest.param(lambda a, b=1, d=0, *, e=0, c=2: 0, False, id="more optional arguments"),
        pytest.param(lambda a=0, b=1, c=2: 0, False, id="more ways to call"),
        pytest.param(lambda a, d=1, *, c=2: 0, True, id="renamed"),
        pytest.param(lambda a, b=1: 0, True, id="removed"),
        pytest.param(lambda a, d=0, b=1, *, c=2: 0, True, id="moved"),
        pytest.param(lambda a, *, b=1, c=2: 0, True, id="only by name"),
        pytest.param(lambda a, /, b=1, *, c=2: 0, True, id="only by position"),
        pytest.param(lambda a, b, *, c=2: 0, True, id="no longer optional"),
        pytest.param(lambda a, b=1, *, c=2, d: 0, True, id="a new required argument"),
    ],
)
def test_only_a_change_that_can_fail_an_earlier_call_is_a_break(later, breaks):
    assert bool(broken(signature(released), signature(later))) == breaks

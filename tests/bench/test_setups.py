import pytest

from omodels import UsageError
from omodels.bench.setups import setups_of
from omodels.solvers.catalogue import Catalogue
from tests.support import needs


def labels(named, options, bare=False, levels=()):
    found = setups_of(Catalogue(), named, options, bare, levels)
    return [setup.label(name) for name, own in found.items() for setup in own]


@needs("ipopt")
def test_an_option_goes_to_the_solvers_that_know_it_and_lists_give_a_grid():
    options = {"presolve": "on,off", "highs.solver": ["ipm", "simplex"], "max_iter": 5, "ipopt.max_iter": 7}
    assert labels(["auto", "highs", "clarabel", "ipopt"], options) == [
        "auto",
        *(f"highs presolve={one} solver={other}" for one in ("on", "off") for other in ("ipm", "simplex")),
        "clarabel max_iter=5",
        "ipopt max_iter=7",
    ]
    assert labels(["auto"], {"max_iter": 5}) == ["auto max_iter=5"]


def test_each_solver_takes_the_tolerances_of_each_level_and_auto_stays_as_it_is():
    catalogue = Catalogue()
    for name, setups in setups_of(catalogue, [], {}, False, [0.1, 1e-12]).items():
        if name != "auto":
            backend = catalogue.backend(name)
            as_it_is = backend.needs_model or name in ("scaling", "separable")
            assert all(backend.checked(each.tolerances) or as_it_is for each in setups), name
    assert labels(["auto", "highs"], {}, levels=[2.5e-4]) == ["auto", "highs bare to 2.5e-4"]


@pytest.mark.parametrize(
    ("named", "options", "words"),
    [
        (["clarabel", "highs"], {"presolv": "on"}, 'Did you mean "presolve'),
        (["highs"], {"solver": "ipm,simplx"}, '"simplx" is not a value'),
        (["highs"], {"clarabel.max_iter": 1}, "clarabel, which does not run"),
        (["highs"], {"hihgs.presolve": "off"}, 'Did you mean "highs.presolve"'),
        (["highs"], {"time_limit": "1,5"}, "Use --time-limit"),
        (["clarabel", "highs"], {"max_iter": "many"}, "write SOLVER.max_iter"),
        (["highs"], {"presolve": ""}, "has no value"),
    ],
)
def test_a_bad_option_is_refused_before_any_run(named, options, words):
    with pytest.raises(UsageError, match=words):
        labels(named, options)

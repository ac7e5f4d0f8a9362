import gc

from omodels.models.budget.model import structure


def test_the_structure_is_read_whenever_garbage_is_collected(monkeypatch):
    expected, equations_of = structure.needs(), structure.equations_of

    def collecting(m):
        found = equations_of(m)
        del m
        gc.collect()
        return found

    monkeypatch.setattr(structure, "equations_of", collecting)
    assert structure._printed.__wrapped__()[0] == expected

"""Variables that gain an element when an edit names it: a coefficient, an add-factor, or a year before history."""

from typing import Any

from pyomo.core.base.var import IndexedVar, Var

from omodels._basics.spelling import Spellings
from omodels._basics.text import fold, nearest
from omodels.algebra.formulas.scope import Absent, matched
from omodels.algebra.types import Model
from omodels.models.budget.model.variables import PRINTED

# No lag reaches further back than this, and no lead further ahead.
REACH = 30


def term_named(equation: str, typed: str) -> str:
    """A printed term, or one of the user's own. What nearly spells a printed term, and adds nothing, is a slip."""
    printed = PRINTED.get(equation, {})
    if (found := Spellings(printed).find(typed)) is not None:
        return str(found)
    if (near := nearest(typed, printed, cutoff=0.75)) and near not in fold(typed):
        advice = f'Did you mean "{near}"? A term of your own needs a name that is less like it.'
        raise Absent(f'"{typed}" is not a term of {equation}. {advice}', 1)
    return typed


def _explained(m: Model, label: Any, where: str) -> str:
    names = [each.name for each in m.component_objects(Var) if each.dim() != 2 and each.is_indexed()]
    return str(matched(Spellings([*m.behavioural, *names]), label, where, 0))


class _Open(IndexedVar):  # type: ignore[misc]
    def admit(self, key: Any) -> Any:
        """Makes the element, and returns its index. None leaves it to Pyomo to say that there is none."""
        raise NotImplementedError

    def __getitem__(self, key: Any) -> Any:
        try:
            return super().__getitem__(key)
        except KeyError:
            try:
                made = self.admit(key)
            except Absent as absent:
                raise KeyError(absent.message) from None
            if made is None:
                raise
        return super().__getitem__(made)


class Series(_Open):
    def admit(self, key: Any) -> Any:
        m = self.model()
        if not isinstance(key, int) or not 0 < m.years.first() - key <= REACH:
            return None
        if key not in m.dates:
            m.dates.add(key)
        self[key].fixed = True
        return key


class Coefficients(_Open):
    def admit(self, key: Any) -> Any:
        if not isinstance(key, tuple) or len(key) != 2:
            return None
        m = self.model()
        equation = _explained(m, key[0], self.name)
        key = equation, term_named(equation, str(key[1]))
        if key not in m.terms:
            m.terms.add(key)
        return self[key].index()


class AddFactors(_Open):
    def admit(self, key: Any) -> Any:
        m = self.model()
        if not isinstance(key, tuple) or len(key) != 2 or not isinstance(key[1], int):
            return None
        name = _explained(m, key[0], self.name)
        if name not in m.behavioural:
            m.behavioural.add(name)
            for t in m.years:
                self[name, t].fix(0.0)
        return (name, key[1]) if key[1] in m.years else None

"""The names that a workbook gives beside its codes."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property


@dataclass(frozen=True)
class Names:
    """`common` has the codes with one meaning in the whole workbook.

    `by_kind` has every named code under the heading that the model declares for it, such as product or column.
    """

    common: Mapping[str, str] = field(default_factory=dict)
    by_kind: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.common or any(self.by_kind.values()))

    def of(self, label: object, kind: str = "") -> str:
        """The name, or else the label itself. Codes of one kind that share a name are told apart: Other (p12)."""
        if not isinstance(label, str):
            return str(label)
        return self._distinct.get(kind, {}).get(label) or self._distinct[""].get(label, label)

    def with_kinds(self, others: Mapping[str, str]) -> "Names":
        """Each of these kinds gets the names of another, as where the sectors of a result are the input's products."""
        return Names(self.common, {**self.by_kind, **{kind: self.by_kind.get(own, {}) for kind, own in others.items()}})

    @cached_property
    def _distinct(self) -> dict[str, dict[str, str]]:
        found, shared = {}, dict[str, str]()
        for kind, names in self.by_kind.items():
            uses = Counter(names.values())
            apart = {code: f"{name} ({code})" for code, name in names.items() if uses[name] > 1}
            found[kind] = {**names, **apart}
            shared |= apart
        return found | {"": {code: shared.get(code, name) for code, name in self.common.items()}}

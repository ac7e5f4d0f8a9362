"""What a component is called, and what it means, in the user's terms."""

import inspect

from omodels.algebra.pyomo_internals import rule_of
from omodels.algebra.types import Component


def labels(element: Component) -> tuple[object, ...]:
    index = element.index()
    if index is None:
        return ()
    return index if isinstance(index, tuple) else (index,)


def title(element: Component) -> str:
    """Such as `flow[W, K, 1998]`."""
    name = str(element.parent_component().name)
    return f"{name}[{', '.join(map(str, labels(element)))}]" if labels(element) else name


def meaning(component: Component) -> str:
    """A component's `doc`, or else the first paragraph of its rule's docstring."""
    text = component.doc
    if not text:
        text = inspect.getdoc(rule) if (rule := rule_of(component)) else ""
    return " ".join((text or "").split("\n\n")[0].split())


def has_name(members: Component) -> bool:
    """False for a set that was given as a plain list."""
    block = members.parent_block()
    return block is not None and block.component(members.parent_component().local_name) is members.parent_component()


def index_names(component: Component) -> list[str]:
    """The names of the sets that index it, or nothing if one of them has no name."""
    if not component.is_indexed():
        return []
    sets = list(component.index_set().subsets())
    return [str(each.name) for each in sets] if all(map(has_name, sets)) else []

"""What a component is called, and what it means, in the user's terms."""

import inspect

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
        rule = getattr(component, "_init_rule", None) or getattr(component, "_rule", None)
        function = getattr(rule, "_fcn", None)
        text = inspect.getdoc(function) if inspect.isfunction(function) else ""
    return " ".join((text or "").split("\n\n")[0].split())

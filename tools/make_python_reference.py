"""Writes docs/python.md from the docstrings, and refuses one that leaves an argument unexplained."""

import dataclasses
import inspect
import re
import textwrap
from pathlib import Path

import omodels

PATH = Path(__file__).parent.parent / "docs" / "python.md"
INTRODUCTION = """# Python reference

Each name on this page comes from `import omodels`. [Commands and Python](usage.md#python) has a first example.
In a call, the arguments after `*` are given by name. `omodels.__version__` is the version as text.
`tools/make_reference.py` writes this page from the docstrings."""
GROUPS = {
    "Solving": "load Instance run Result",
    "Checking, comparing and sweeping": "check Checks equations compare Comparison sweep Sweep benchmark",
    "Fitting": "fit fit_stage",
    "Balancing arrays and frames": "balance balance_margins balance_intervals Intervals estimate_suppressed Estimates",
    "Writing a model of your own": "ModelSpec Sheet Labels Numbers Settings Reader Steps Findings Draft",
    "Sizes, agents and dimensions": "declare_size declare_agent declare_account OUTSIDE declare_dimension "
    "balanced_growth optimality_conditions",
    "Errors": "OmodelsError InputError Fault UsageError OutputError InfeasibleError NotSolvedError",
}
CONSTANTS = {"OUTSIDE": "The other party of a flow in `declare_account`, where that is none of the model's agents."}
# The other methods of these classes serve the built-in models. Elsewhere, each one with a docstring is shown.
ONLY = {"Steps": "solve prepare timed stop", "Reader": "table fault setting_fault stop_if_faults", "Sheet": ""}
# Steps is made by omodels alone, and docs/results.md has all the fields of Result.
FIELDS_ELSEWHERE = ("Steps", "Result")


class _AsWritten(str):
    __repr__ = str.__str__


def _default(value):
    if value is inspect.Parameter.empty:
        return value
    if value is ... or callable(value) or repr(value) == "<factory>":
        return _AsWritten("...")
    return _AsWritten(repr(value).replace("'", '"'))


def call_of(name, thing):
    """The signature without its types, which the text gives in words."""
    parameters = [
        each.replace(annotation=each.empty, default=_default(each.default))
        for each in inspect.signature(thing).parameters.values()
        if each.name != "self"
    ]
    return f"{name}{inspect.Signature(parameters)}"


def _paragraph(text):
    return re.sub(r"docs/([\w-]+\.md)(#[\w-]+)?", r"[docs/\1](\1\2)", " ".join(text.split()))


def described(thing, names):
    """The docstring as Markdown, with its section Args or Attributes as a table. It must speak of all the `names`."""
    prose, *section = re.split(r"\n\n(Args|Attributes):\n", inspect.getdoc(thing))
    parts = list(map(_paragraph, prose.split("\n\n")))
    if section:
        rows = [f"| {'argument' if section[0] == 'Args' else 'attribute'} | meaning |", "|---|---|"]
        for entry in re.split(r"\n(?= {4}\S)", section[1]):
            keys, _, meaning = entry.strip().partition(": ")
            if strangers := set(keys.split(", ")) - set(inspect.signature(thing).parameters):
                raise ValueError(f"The docstring of {thing.__qualname__} explains {strangers}, which it does not have.")
            rows.append(f"| `{keys.replace(', ', '`, `')}` | {_paragraph(meaning)} |")
        parts.append("\n".join(rows))
    text = "\n\n".join(parts)
    if missing := [name for name in names if name != "self" and not name.startswith("_") and f"`{name}`" not in text]:
        raise ValueError(f"The docstring of {thing.__qualname__} does not explain {', '.join(missing)}.")
    return text


def _members(kind):
    documented = [
        name
        for name, each in vars(kind).items()
        if not name.startswith("_") and (inspect.isfunction(each) or isinstance(each, property)) and each.__doc__
    ]
    for name in ONLY[kind.__name__].split() if kind.__name__ in ONLY else documented:
        member, title = getattr(kind, name), f"{kind.__name__}.{name}"
        if isinstance(member, property):
            yield f"**`{title}`**: {described(member, ())}"
        else:
            yield f"**`{call_of(title, member)}`**: {described(member, inspect.signature(member).parameters)}"


def entry(name):
    thing = getattr(omodels, name)
    if name in CONSTANTS:
        return [CONSTANTS[name]]
    is_called = inspect.isfunction(thing) or "\nArgs:" in inspect.getdoc(thing)
    has_fields = dataclasses.is_dataclass(thing) and name not in FIELDS_ELSEWHERE
    lines = textwrap.wrap(call_of(f"omodels.{name}", thing), 80, subsequent_indent="    ") if is_called else []
    parts = ["\n".join(["```", *lines, "```"])] if lines else []
    parts.append(described(thing, inspect.signature(thing).parameters if is_called or has_fields else ()))
    return [*parts, *(_members(thing) if inspect.isclass(thing) else ())]


def text():
    parts = [INTRODUCTION]
    for heading, names in GROUPS.items():
        parts.append(f"## {heading}")
        for name in names.split():
            parts += [f"### {name}", *entry(name)]
    return "\n\n".join(parts) + "\n"

"""What the user's edits came to, in sentences."""

import math
from collections import defaultdict
from collections.abc import Sequence

from omodels._basics.text import counted
from omodels.report.content import Findings
from omodels.report.wording import amount, series, some_of
from omodels.stages.edit_effects import Effect
from omodels.stages.steps import Stage

# The verb, and what joins it to the value.
_OF_VALUES = {
    "set": ("sets", " to"),
    "fixed": ("fixes", " at"),
    "freed": ("frees", ", which comes to"),
    "bounded": ("changes the bounds of", ", which comes to"),
}
# An effect, with the name of its stage.
Staged = tuple[str, Effect]


def edits_in_words(stages: Sequence[Stage], findings: Findings) -> list[str]:
    """A sentence for what each edit does to each component, over all stages."""
    groups: dict[tuple[str, str, str], list[Staged]] = defaultdict(list)
    for stage in stages:
        for effect in stage.effects:
            groups[effect.edit, effect.change, effect.name].append((stage.name, effect))
    # Only in one convex problem does a dual bound what the whole run would gain.
    convex = len(stages) == 1 and stages[0].solution.status == "optimal"
    return [_sentence(own, findings, convex) for own in groups.values()]


def _sentence(own: Sequence[Staged], findings: Findings, convex: bool) -> str:
    first = own[0][1]
    levels = {amount(effect.value) if math.isfinite(effect.value) else "" for _, effect in own}
    level = levels.pop() if len(levels) == 1 else ""
    if first.change in _OF_VALUES:
        verb, link = _OF_VALUES[first.change]
        if (count := len({effect.index for _, effect in own})) > 1:
            return f'{first.edit} {verb} {counted(count, "value")} of "{first.name}".'
        what = f"{first.name}[{', '.join(map(findings.name, first.index))}]" if first.index else first.name
        return f"{first.edit} {verb} {what}{f'{link} {level}' if level else ''}."
    name = f'"{first.name}" ({first.edit})'
    if first.kind == "objective":
        if first.change == "dropped":
            return f'"{first.name}" is no longer the objective{f", and comes to {level}" if level else ""}.'
        return f"Your objective {name} {f'comes to {level}' if level else 'is used'}."
    if first.change == "dropped":
        return f"{name} is switched off{_if_broken(own, findings)}."
    if first.kind == "other":
        return f"{name} is {'added' if first.change == 'added' else 'rewritten'}."
    return _constraint(own, findings, convex)


def _if_broken(own: Sequence[Staged], findings: Findings) -> str:
    if broken := [each for each in own if each[1].state == "broken"]:
        return f", and the answer breaks it{_where(broken, own, findings)}"
    return ", though the answer still meets it" * all(effect.state for _, effect in own)


def _constraint(own: Sequence[Staged], findings: Findings, convex: bool) -> str:
    first = own[0][1]
    noun = "equation" if all(effect.kind == "equation" for _, effect in own) else "limit"
    subject = f'{"Your" if first.change == "added" else "The rewritten"} {noun} "{first.name}" ({first.edit})'
    if not (judged := [each for each in own if each[1].state]):
        return f"{subject} is part of the model."
    if broken := [each for each in judged if each[1].state == "broken"]:
        return f"{subject} does not hold{_where(broken, judged, findings)}."
    if noun == "equation":
        return f"{subject} holds{_where(judged, judged, findings)}."
    if not (binding := [each for each in judged if each[1].state == "binds"]):
        least = amount(min(effect.slack for _, effect in judged))
        return f"{subject} does not bind: it has {'at least ' * (len(judged) > 1)}{least} to spare."
    worth = sum(abs(effect.dual) for _, effect in binding)
    gain = f" A unit more room would improve the objective by at most {amount(worth)}." if convex and worth > 0 else ""
    return f"{subject} binds{_where(binding, judged, findings)}.{gain}"


def _where(some: Sequence[Staged], own: Sequence[Staged], findings: Findings) -> str:
    """Such as ` in 2 of 9 years: 1996 and 1998`."""
    if len(own) == 1:
        return ""
    # Only what tells the cases apart is said: some of their labels, and perhaps the stage.
    varying = [n for n, side in enumerate(zip(*(each.index for _, each in own), strict=False)) if len(set(side)) > 1]
    by_stage = len({each.index for _, each in own}) < len(own)

    def case(stage: str, effect: Effect) -> str:
        parts = [*(findings.name(effect.index[n]) for n in varying), *([stage] if by_stage and stage else ())]
        return f"[{', '.join(parts)}]" if len(parts) > 1 else "".join(parts)

    cases = [case(*each) for each in own]
    years = len(set(cases)) == len(cases) and all(each.isdecimal() and 1900 <= int(each) <= 2200 for each in cases)
    count = f" in {some_of(len(some), len(own), 'year' if years else 'case')}"
    return f"{count}: {series(case(*each) for each in some)}" if len(some) < len(own) and all(cases) else count

"""The sentences that need no knowledge of the model: a general answer, and what the user's edits came to."""

import math
from collections import defaultdict
from collections.abc import Sequence

from pyomo.core import maximize

from omodels._basics.text import counted
from omodels.algebra.naming import labels, meaning
from omodels.algebra.types import Component
from omodels.problem.point import Point
from omodels.report.content import Findings
from omodels.report.wording import amount, series, some_of
from omodels.stages.edit_effects import Effect
from omodels.stages.steps import Stage

_MOST_VALUES = 5
_VERBS = {"set": "sets", "fixed": "fixes", "freed": "frees", "bounded": "changes the bounds of"}


def general_answer(stages: Sequence[Stage], findings: Findings) -> list[str]:
    """From the objective, the variables and what binds, in the certified stages that are not preliminary."""
    solutions = [stage.solution for stage in stages]
    if len(solutions) == 1 and (point := solutions[0].point) is not None:
        sentences = [_outcome(stages[0], point), _values(point, findings), _binding(point, findings)]
        return list(filter(None, sentences))
    objectives = [each.objective for each in solutions if each.objective is not None]
    total = f"Their objectives add up to {amount(sum(objectives))}." if objectives else "Their equations hold."
    return [f"The run has {counted(len(solutions), 'stage')}, each with a certified answer.", total]


def _outcome(stage: Stage, point: Point) -> str:
    solution, objective = stage.solution, point.translation.objective
    if objective is None or solution.objective is None:
        return f"There is no objective, and these values meet {_all(solution.constraints, 'condition')}."
    name, level = objective.name, amount(solution.objective)
    about = f' "{name}"' * (name.casefold() not in ("obj", "objective", "o"))
    about += f" ({text[0].lower()}{text[1:]})" if (text := meaning(objective).rstrip(".")) else ""
    best, better = ("greatest", "greater") if objective.sense == maximize else ("least", "lower")
    if solution.status == "locally_optimal":
        return f"The objective{about} comes to {level}. No point nearby has a {better} one, but one further off may."
    if solution.bound is not None and amount(solution.bound) != level:
        return f"The objective{about} comes to {level}, and none can be {better} than {amount(solution.bound)}."
    return f"The {best} possible value of the objective{about} is {level}."


def _all(count: int, noun: str) -> str:
    return some_of(count, count, noun) if count else "their bounds"


def _values(point: Point, findings: Findings) -> str:
    model = point.translation.model
    known = [each for each in point.translation.variables if each.value is not None and each.model() is model]
    if not known:
        return ""
    largest = max(abs(each.value) for each in known)
    few = len(known) <= _MOST_VALUES
    shown = known if few else sorted(known, key=lambda each: -float(f"{abs(each.value):.6g}"))[:3]
    texts = [f"{_titled(each, findings)} = {amount(each.value)}" for each in shown if few or each.value]
    if few:
        return f"The answer has {series(texts, _MOST_VALUES)}."
    if not largest:
        return f"All {len(known):,} variables are 0."
    return f"Of the {len(known):,} variables, none is larger in size than {series(texts)}."


def _binding(point: Point, findings: Findings) -> str:
    problem = point.translation.problem
    limits = point.translation.own_rows & (problem.row_lower < problem.row_upper)
    rows = (limits & point.binding).nonzero()[0].tolist()
    if not (total := int(limits.sum())):
        return ""
    if not rows:
        return f"There is room to spare in {some_of(total, total, 'inequality', 'inequalities')}."
    names = series(_titled(point.translation.constraints[row], findings) for row in rows)
    count = some_of(len(rows), total, "inequality", "inequalities")
    return f"{count[0].upper()}{count[1:]} {'binds' if len(rows) == 1 else 'bind'}: {names}."


def _titled(element: Component, findings: Findings) -> str:
    name, own = element.parent_component().name, labels(element)
    return f"{name}[{', '.join(map(findings.name, own))}]" if own else str(name)


def edit_effects(stages: Sequence[Stage], findings: Findings) -> list[str]:
    """One sentence for what each edit does to each component."""
    groups: dict[tuple[str, str, str], list[tuple[str, Effect]]] = defaultdict(list)
    for stage in stages:
        for effect in stage.effects:
            groups[effect.edit, effect.change, effect.name].append((stage.name, effect))
    return [_effect(own, findings) for own in groups.values()]


def _effect(own: Sequence[tuple[str, Effect]], findings: Findings) -> str:
    first, effects = own[0][1], [effect for _, effect in own]
    name = f'"{first.name}" ({first.edit})'
    if first.change in _VERBS:
        single = len({(each.labels, each.value) for each in effects}) == 1 and not math.isnan(first.value)
        if not single:
            count = counted(len({each.labels for each in effects}), "value")
            return f'{first.edit} {_VERBS[first.change]} {count} of "{first.name}".'
        what = f"{first.name}[{first.labels}]" if first.labels else first.name
        link = {"set": " to", "fixed": " at"}.get(first.change, ", which comes to")
        return f"{first.edit} {_VERBS[first.change]} {what}{link} {amount(first.value)}."
    if first.change == "dropped":
        return f"{name} is switched off."
    if not first.form:
        return f"{name} is {first.change}."
    binding = sum(each.slack == 0 for each in effects)
    if len(effects) == 1:
        return f"Your constraint {name} {'binds' if binding else 'does not bind'}."
    return f"Your constraint {name} binds in {some_of(binding, len(effects), 'case')}."

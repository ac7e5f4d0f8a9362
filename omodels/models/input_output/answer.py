"""The economy, its multipliers and the cases in a few sentences, read from the result tables."""

from typing import Any

from omodels._basics.text import counted
from omodels.models.input_output.data import Data
from omodels.problem.yardsticks import TOLERANCE
from omodels.report.content import Findings
from omodels.report.wording import amount, leaders, percent, series

_MOST_CASES = 3
_MOST_SENTENCES = 5


def add_answer(findings: Findings, data: Data) -> None:
    tables = {table.name: table.frame for table in findings.tables}
    cases = [_case(findings, tables, case) for case in data.cases[1:][:_MOST_CASES]]
    if (more := len(data.cases) - 1 - len(cases)) > 0:
        cases[-1] = f"The table of effects has {counted(more + 1, 'more case')}."
    multipliers = tables.get("multipliers")
    sentences = [
        _economy(findings, data, tables["base"]),
        "There are no multipliers." if multipliers is None else _adds(findings, multipliers["output"], "total output"),
        *cases,
        "" if multipliers is None else _adds(findings, multipliers["value_added"], "value added"),
        _negatives(findings, tables.get("negative_cells"), data.removes_negatives),
    ]
    findings.answer += list(filter(None, sentences))[:_MOST_SENTENCES]


def _top(findings: Findings, levels: Any) -> str:
    return findings.listing(levels.index[leaders(levels)], "sector", 3)


def _economy(findings: Findings, data: Data, base: Any) -> str:
    outputs, one, many = (
        base["output"],
        *(("product", "products") if data.settings.by_product else ("industry", "industries")),
    )
    said = (
        f"The output of the {one if len(base) == 1 else f'{len(base):,} {many}'} is {findings.amount(outputs.sum())}, "
        f"with {findings.amount(base['value_added'].sum())} of value added"
    )
    if len(base) == 1 or len(leaders(outputs)) > 1 or outputs.sum() <= 0:
        return f"{said}."
    return f"{said}; the largest is {_top(findings, outputs)}, with {percent(outputs.max() / outputs.sum())} of output."


def _adds(findings: Findings, levels: Any, whole: str) -> str:
    least, most = (amount(0.0 if abs(each) < 1e-9 else each, digits=3) for each in (levels.min(), levels.max()))
    if least == most:
        return f"A unit more of final demand{' for any sector' * (len(levels) > 1)} adds {most} to {whole}."
    span = f"between {least} (for {_top(findings, -levels)}) and {most} (for {_top(findings, levels)})"
    return f"A unit more of final demand adds {span} to {whole}."


def _case(findings: Findings, tables: dict[str, Any], case: str) -> str:
    totals, sectors, base = tables["effects"].loc[case], tables["effects_by_sector"].loc[case], tables["base"]
    parts = []
    if (sectors["output"].abs() > 1e-3 * TOLERANCE * base["output"].abs().max()).any():
        moves = [
            f"{name.replace('_', ' ')} {_moves(totals[name], amount(abs(totals[name]), unit), sectors[name])}"
            for name, unit in (("output", findings.unit), ("value_added", findings.unit), ("employment", ""))
            if name in totals
        ]
        most = f", with the largest change of output in {_top(findings, sectors['output'].abs())}"
        parts.append(series(moves) + most * (len(sectors) > 1))
    if (prices := sectors["price"].dropna()).abs().gt(1e-3 * TOLERANCE).any():
        said = f"the mean price {_moves(totals['price'], percent(abs(totals['price'])), prices / len(prices))}"
        if len(top := leaders(prices.abs())) < len(prices):
            ways = " or ".join(dict.fromkeys("up" if each > 0 else "down" for each in prices.iloc[top]))
            said += (
                f", with the largest change in {_top(findings, prices.abs())} ({ways} {percent(prices.abs().max())})"
            )
        parts.append(said)
    return f'In the case "{case}", {"; ".join(parts) or "neither output nor prices change"}.'


def _moves(total: float, size: str, parts: Any) -> str:
    if not abs(total) > 1e-3 * TOLERANCE * parts.abs().sum():
        return "stays the same"
    return f"{'rises' if total > 0 else 'falls'} by {size}"


def _negatives(findings: Findings, cells: Any, removed: bool) -> str:
    if cells is None:
        return ""
    count, least = counted(len(cells), "negative cell"), findings.amount(cells["implied"].min())
    if removed and (cells["flow"] >= 0).all():
        return f"The assumption implies {count}, down to {least}, and the table is the nearest one without any."
    return f"Intermediate use has {count} under this assumption, down to {least}."

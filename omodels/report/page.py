"""Writes report.html, one file that works offline."""

import importlib.util
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from omodels._basics.text import number
from omodels.report import inputs, labels, wording
from omodels.report.cells import NumberFormat
from omodels.report.content import Figure, Findings
from omodels.report.drawing.views import drawn
from omodels.report.grids import grid, grids
from omodels.report.summary import summary_rows

# A name, its value as text, and its meaning.
Fact = tuple[str, str, str]
_MOST_LABELS = 300


def write_page(path: Path, record: Mapping[str, Any], findings: Findings) -> None:
    own = {figure.name for figure in findings.figures}
    rows = [
        (name, _fact(name, value), text)
        for name, value, text in summary_rows(record, findings)
        if not (name in own and value is record["figures"].get(name))
    ]
    settings = [(name.removeprefix("setting "), value) for name, value, _ in rows if name.startswith("setting ")]
    edits = next((table for table in findings.tables if table.name == "edits"), None)
    render_page(
        path,
        findings,
        [],
        record["errors"],
        record["warnings"],
        [row for row in rows if row[0] != "edit" and not row[0].startswith("setting ")],
        record["input"]["name"] if record["input"] else "",
        "results.xlsx",
        record,
        answer=record["answer"][: 1 if record["errors"] else None],
        effects=record["edit_effects"],
        edit_names=record["edits"],
        edits=edits and grid(edits, findings),
        figures=key_figures(record, findings),
        settings=settings,
    )


def render_page(
    path: Path,
    findings: Findings,
    headline: Sequence[Fact],
    errors: Sequence[str] = (),
    warnings: Sequence[str] = (),
    facts: Sequence[Fact] = (),
    subject: str = "",
    workbook: str = "",
    read: Mapping[str, Any] | None = None,
    **of_a_run: Any,
) -> None:
    """`workbook` is the file that has the whole tables. `read` is a record with `input_tables` and `input_files`."""
    absent = dict.fromkeys(("effects", "edit_names", "edits", "figures", "settings"), ())
    tables = [table for table in findings.tables if table.shown and not (table.name == "edits" and of_a_run)]
    fill_template(
        path,
        "page.html",
        findings,
        headline=headline,
        errors=errors,
        warnings=warnings,
        facts=facts,
        subject=subject,
        workbook=workbook,
        tables=grids(tables, findings),
        input_tables=list(map(_as_read, (read or {}).get("input_tables", ()))),
        input_files=(read or {}).get("input_files", ()),
        **(absent | {"answer": findings.answer} | of_a_run),
    )


def fill_template(path: Path, template: str, findings: Findings, **content: Any) -> None:
    """The template is one of `templates/`. It draws the charts of `findings`, each by its number."""
    charts = [drawn(chart, findings) for chart in findings.charts]
    script = _plotly_script() if charts else ""
    page = rendered(template, findings=findings, charts=charts, plotly=script, **content)
    path.write_text(page, encoding="utf-8", errors="replace")


def rendered(template: str, **content: Any) -> str:
    return str(_templates().get_template(template).render(**content))


@cache
def _templates() -> Any:
    import jinja2

    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"spoken": labels.spoken, "heading": labels.heading}
    return templates


def key_figures(record: Mapping[str, Any], findings: Findings) -> list[Fact]:
    """A run with no certified answer has none."""
    own = [each for each in findings.figures if each.name in record["figures"]]
    return [(each.title or each.name, _written(each, findings.unit), each.meaning) for each in own]


def _written(figure: Figure, unit: str) -> str:
    if figure.share:
        return wording.percent(figure.value)
    if abs(figure.value) < 1e-6 and not figure.amount:
        return number(figure.value, 2)
    return wording.amount(figure.value, unit * figure.amount)


def _fact(name: str, value: Any) -> str:
    if name.startswith("certificate"):
        return number(value, 2)
    return labels.spoken(value) if name == "status" else NumberFormat("general").text(value, "")


def _as_read(table: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "name": table["table"],
        "place": inputs.place_of(table),
        "summary": inputs.summary_of(table),
        "left_out": len(table["left_out"]),
        "details": inputs.details_of(table, _MOST_LABELS),
    }


def _plotly_script() -> str:
    """Read from plotly's folder, since importing the package takes longer than writing the page."""
    found = importlib.util.find_spec("plotly")
    assert found is not None
    assert found.origin is not None
    return Path(found.origin).with_name("package_data").joinpath("plotly.min.js").read_text(encoding="utf-8")

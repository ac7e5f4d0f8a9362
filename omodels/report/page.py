"""Writes report.html, one file that works offline."""

import importlib.util
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from omodels._basics.text import number
from omodels.report import inputs
from omodels.report.cells import NumberFormat, formats_of, header_of, rows_of
from omodels.report.charts import titled
from omodels.report.content import Figure, Findings, ResultTable
from omodels.report.summary import summary_rows

# A name, its value as text, and its meaning.
Fact = tuple[str, str, str]
_MOST_ROWS = 300
_MOST_COLUMNS = 60


def write_page(path: Path, record: Mapping[str, Any], findings: Findings) -> None:
    general = NumberFormat("general")
    facts = [(name, general.text(value, ""), text) for name, value, text in summary_rows(record, findings)]
    shown = {figure.name: _rounded(figure) for figure in findings.figures} | {
        "status": record["status"].replace("_", " ")
    }
    leading = {"objective", *shown}
    headline = [
        (name.replace("gdp", "GDP"), shown.get(name, value), text) for name, value, text in facts if name in leading
    ]
    rest = [fact for fact in facts if fact[0] not in leading]
    name = record["input"]["name"] if record["input"] else ""
    render_page(
        path,
        findings,
        headline,
        record["errors"],
        record["warnings"],
        rest,
        name,
        "results.xlsx",
        record["settings"].get("unit", ""),
        record,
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
    unit: str = "",
    read: Mapping[str, Any] | None = None,
) -> None:
    """`workbook` is the file that has the whole tables. `read` is a record with `input_tables` and `input_files`."""
    fill_template(
        path,
        "page.html",
        findings,
        unit,
        headline=headline,
        errors=errors,
        warnings=warnings,
        facts=facts,
        subject=subject,
        workbook=workbook,
        tables=[_shown(table) for table in findings.tables if table.shown],
        input_tables=list(map(_as_read, (read or {}).get("input_tables", ()))),
        input_files=(read or {}).get("input_files", ()),
    )


def fill_template(path: Path, template: str, findings: Findings, unit: str, **content: Any) -> None:
    """The template is one of this folder. It draws the charts of `findings`, each by its number."""
    import jinja2

    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    unit = unit or "in the data's unit"
    views = [
        [
            titled(view, *(each.replace("<unit>", unit).replace("{}", name) for each in chart.axes))
            for name, view in chart.views.items()
        ]
        for chart in findings.charts
    ]
    script = _plotly_script() if views else ""
    page = templates.get_template(template).render(findings=findings, views=views, plotly=script, **content)
    path.write_text(page, encoding="utf-8", errors="replace")


def _as_read(table: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "name": table["table"],
        "place": inputs.place_of(table),
        "summary": inputs.summary_of(table),
        "left_out": len(table["left_out"]),
        "details": inputs.details_of(table, _MOST_ROWS),
    }


def _rounded(figure: Figure) -> str:
    if abs(figure.value) < 1e-6:
        return number(figure.value, 1)
    return f"{number(100 * figure.value, 3)}%" if figure.share else number(figure.value)


def _shown(table: ResultTable) -> dict[str, Any]:
    header, formats = header_of(table), formats_of(table)[:_MOST_COLUMNS]
    rows = rows_of(table, _MOST_ROWS)
    labels = table.frame.index.nlevels
    return {
        "name": table.name,
        "meaning": table.meaning,
        "labels": labels,
        "texts": [place < labels or any(isinstance(row[place], str) for row in rows) for place in range(len(formats))],
        "header": header[:_MOST_COLUMNS],
        "rows": [[form.text(cell, table.blank) for cell, form in zip(row, formats, strict=False)] for row in rows],
        "cut": len(rows) < len(table.frame) or len(header) > _MOST_COLUMNS,
    }


def _plotly_script() -> str:
    """Read from plotly's folder, since importing the package takes longer than writing the page."""
    found = importlib.util.find_spec("plotly")
    assert found is not None
    assert found.origin is not None
    return Path(found.origin).with_name("package_data").joinpath("plotly.min.js").read_text(encoding="utf-8")

"""Opens reports in headless Chromium."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

import omodels
from omodels.bench.bench_report import write_report
from omodels.bench.journal import read_runs
from omodels.models import BUILT_IN, find_model
from tests.comparison.support import result
from tests.support import ROOT, small

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="Chromium is not installed")
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync --virtual-time-budget=20000 --dump-dom"""
BEFORE = """<script>window.troubles = [];
addEventListener("error", event => troubles.push(event.message || "a resource failed"), true);
addEventListener("unhandledrejection", event => troubles.push(String(event.reason)));
addEventListener("securitypolicyviolation", event => troubles.push(`asked for ${event.blockedURI}`));
console.error = (...parts) => troubles.push(parts.join(" "));</script>"""
AFTER = """<script>setTimeout(() => {
  const count = selector => document.querySelectorAll(selector).length;
  const charts = [...document.querySelectorAll("[id^=chart-]")];
  const marks = ".trace path, .hm image, .sankey-link";
  const facts = {
    troubles, charts: charts.length, drawn: charts.filter(each => each.querySelector(marks)).length,
    untitled: charts.filter(each => each.querySelector(".xtick") && !each.querySelector(".xtitle")).length,
    fetched: performance.getEntriesByType("resource").length, planted: count("u, svg b"),
    texts: [...document.querySelectorAll("svg text")].map(each => each.textContent),
  };
  STEPS
  document.documentElement.innerHTML = "<pre></pre>";
  document.querySelector("pre").textContent = JSON.stringify(facts);
}, 5000)</script>"""


def opened(page, steps=""):
    text = Path(page).read_text(encoding="utf-8")
    after = AFTER.replace("STEPS", steps)
    Path("watched.html").write_text(text.replace("<title>", BEFORE + "<title>", 1) + after, encoding="utf-8")
    as_root = ["--no-sandbox"] if getattr(os, "geteuid", lambda: 1)() == 0 else []
    command = [
        BROWSER,
        *FLAGS.split(),
        *as_root,
        f"--user-data-dir={Path('profile').resolve()}",
        Path("watched.html").resolve().as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True).stdout
    facts = json.loads(html.unescape(re.search("<pre>(.*)</pre>", dom, re.DOTALL)[1]))
    assert (facts["troubles"], facts["fetched"], facts["planted"], facts["untitled"]) == ([], 0, 0, 0)
    assert facts["drawn"] == facts["charts"] > 0
    return facts


PRINT = """
  const lowered = items => [...items].map(each => each.textContent.toLowerCase());
  dispatchEvent(new Event("beforeprint"));
  facts.offered = lowered(document.querySelectorAll(".multiplied option"));
  facts.printed = lowered(document.querySelectorAll(".panel:has(.trace path) > b"));
  dispatchEvent(new Event("afterprint"));
  facts.left = count(".panel, .multiplied");
"""


@pytest.mark.parametrize("model", BUILT_IN)
def test_each_models_charts_draw_with_titled_axes(model):
    settings = {"ces": {"starts": 1, "holdout": 0}, "iemcc": {"horizon": 30}}.get(model)
    omodels.run(omodels.load(find_model(model).example, settings=settings), workers=1).write("out")
    facts = opened("out/report.html", PRINT if model == "iemcc" else "")
    if model == "iemcc":
        assert len(facts["printed"]) > 1
        assert (sorted(facts["printed"]), facts["left"]) == (sorted(facts["offered"]), 0)


def test_the_pages_of_check_sweep_and_bench():
    opened(omodels.check(find_model("budget").example).write("out"))
    opened(omodels.sweep(small(), {"lambda": [0.2, 0.8]}, workers=1).write("out")[1])
    opened(write_report(Path("out"), read_runs(ROOT / "reports" / "benchmark")[0])[0])


SEARCH_AND_PRINT = """
  const part = document.querySelector("details.table"), printed = () => {
    dispatchEvent(new Event("beforeprint"));
    const copies = [...part.querySelectorAll(".copy table")];
    const seen = copies.map(copy => [...copy.rows].map(row => [...row.cells].map(cell => cell.textContent)));
    dispatchEvent(new Event("afterprint"));
    return seen;
  };
  facts.whole = printed();
  part.querySelector("[name=rows]").value = "ACUCAR de";
  part.querySelector("[name=rows]").dispatchEvent(new Event("input", {bubbles: true}));
  facts.found = part.querySelector(".found").textContent;
  facts.narrowed = printed();
  document.querySelector("#numbers-0").open = true;
  document.querySelector("#numbers-0").dispatchEvent(new Event("toggle"));
  facts.largest = document.querySelector("#numbers-0 tbody th").textContent;
"""


def test_a_large_table_is_searched_and_printed_in_blocks_and_markup_stays_text():
    label, columns = "<u>x</u></script>", [f"c{n}" for n in range(40)]
    prior = pd.DataFrame(1e6, [label, "Cana-de-açúcar", *(f"r{n}" for n in range(98))], columns)
    target = prior.mul([3, *[1] * 99], axis=0)
    totals = {"row_totals": target.sum(axis=1), "column_totals": target.sum()}
    omodels.run(omodels.load({"prior": prior, **totals}, "balance")).write("out")
    facts = opened("out/report.html", SEARCH_AND_PRINT)
    assert any(label in text for text in facts["texts"])
    assert facts["largest"].startswith(label)
    assert (facts["whole"], facts["found"]) == ([], '1 of 100 rows match "ACUCAR de".')
    assert len(facts["narrowed"]) > 1
    assert [cell for header, _ in facts["narrowed"] for cell in header[1:]] == columns
    assert {row[0] for _, row in facts["narrowed"]} == {"Cana-de-açúcar"}


def test_the_page_of_compare_draws_and_keeps_markup_as_text():
    def run(level):
        rows = [["series", 2001, 2002, 2003], ["<u>x</u></script>", 1.0, 2.0, level], ["y", level, 0.0, 0.0]]
        return result(("<u>t</u>", rows, 1), figures={"<u>f</u>": level})

    facts = opened(omodels.compare(run(3.0), run(4.0)).write("out")[1])
    assert (facts["charts"], "<u>x</u></script> / 2003" in facts["texts"]) == (2, True)

"""Runs the commands and the code of each page, in order, in an empty folder.

A block that begins with a comment naming a file is saved as that file. A `text` block must be in the last output.
"""

import re
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
STEP = re.compile(
    r"^```(\w*)\n(.*?)^```|Add the sheet `(\w+)` to `(\S+)`:\n\n((?:\|[^\n]*\n)+)", re.DOTALL | re.MULTILINE
)


def add_sheet(name, file, table):
    book = openpyxl.load_workbook(file)
    sheet = book.create_sheet(name)
    for line in table.splitlines():
        if "---" not in line:
            sheet.append([cell.strip() for cell in line.strip("|").split("|")])
    book.save(file)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(sh|python|yaml)", page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_the_commands_and_the_code_work(page, command):
    shutil.copytree(ROOT / "instances", "instances")
    names, printed = {}, ""
    for kind, body, *sheet in STEP.findall(page.read_text("utf-8")):
        if sheet[0]:
            add_sheet(*sheet)
        elif file := re.match(r"[#\\] (\S+\.(?:py|yaml|lp))\n", body):
            Path(file[1]).write_text(body, encoding="utf-8")
        elif kind == "python":
            exec(compile(body, page.name, "exec"), names)
        elif kind == "sh":
            for line in body.splitlines():
                words = shlex.split(line.replace("python -m omodels.solve", "omodels solve"), comments=True)
                assert words[0] == "omodels", line
                code, printed, errors = command(*words[1:])
                assert code == 0, (line, errors)
        elif kind == "text":
            assert " ".join(body.split()) in " ".join(printed.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(
        r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", re.sub("```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)
    ):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], (
                file,
                anchor,
            )


def test_the_tutorials_new_model_is_under_60_lines():
    (code,) = re.findall(r"# transport.py\n(.*?)```", (ROOT / "docs" / "editing.md").read_text("utf-8"), re.DOTALL)
    assert len(code.splitlines()) < 60

"""Runs the commands and the code of each page, in order, in an empty folder.

A block that begins with a comment naming a file is saved as that file. A `text` block must be in the last output.
Sentences that add, replace or delete sheets are carried out, and a command's comment may give its exit code.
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
    r"^```(?P<kind>\w*)\n(?P<body>.*?)^```"
    r"|(?:Add|Replace) the sheet `(?P<sheet>\w+)` (?:to|in) `(?P<file>\S+)`:\n\n(?P<table>(?:\|[^\n]*\n)+)"
    r"|Delete the sheets (?P<unwanted>[^\n]*?) from `(?P<source>\S+)`",
    re.DOTALL | re.MULTILINE,
)


def put_sheet(name, file, table):
    book = openpyxl.load_workbook(file) if Path(file).exists() else openpyxl.Workbook()
    for old in {name, "Sheet"} & set(book.sheetnames):
        del book[old]
    sheet = book.create_sheet(name)
    for line in table.splitlines():
        if "---" not in line:
            sheet.append([cell.strip() for cell in line.strip("|").split("|")])
    book.save(file)


def delete_sheets(names, file):
    book = openpyxl.load_workbook(file)
    for name in re.findall(r"`(\w+)`", names):
        del book[name]
    book.save(file)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(sh|python|yaml)", page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_the_commands_and_the_code_work(page, command):
    if "instances" in page.read_text("utf-8"):
        shutil.copytree(ROOT / "instances", "instances")
    names, printed = {}, ""
    for step in STEP.finditer(page.read_text("utf-8")):
        kind, body = step["kind"], step["body"]
        if step["sheet"]:
            put_sheet(step["sheet"], step["file"], step["table"])
        elif step["unwanted"]:
            delete_sheets(step["unwanted"], step["source"])
        elif file := re.match(r"[#\\] (\S+\.(?:py|yaml|lp))\n", body):
            Path(file[1]).write_text(body, encoding="utf-8")
        elif kind == "python":
            exec(compile(body, page.name, "exec"), names)
        elif kind == "sh":
            for line in body.splitlines():
                words = shlex.split(line.replace("python -m omodels.solve", "omodels solve"), comments=True)
                assert words[0] == "omodels", line
                code, printed, errors = command(*words[1:])
                assert code == int(line.partition("exit code ")[2] or 0), (line, errors)
                printed = f"{printed}{errors}" if code else printed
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

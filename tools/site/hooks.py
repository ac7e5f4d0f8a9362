"""What MkDocs needs beyond docs/: the README as the first page, the files outside, and typeset equations."""

import re
import sys
from html import escape
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parents[2]
# Files outside docs/ that the pages link to, with their places in the site.
OUTSIDE = {
    "LICENSE": "repository/licence.md",
    "reports/benchmark/summary.md": "repository/benchmark.md",
    "reports/benchmark/public-suites/summary.md": "repository/public-suites.md",
}


def on_files(files, config):
    for path, place in ({"README.md": "index.md"} | OUTSIDE).items():
        files.append(File.generated(config, place, content=(ROOT / path).read_text(encoding="utf-8")))
    return files


def on_page_markdown(markdown, page, config, files):
    if page.file.src_uri == "equations.md":
        sys.path.insert(0, str(ROOT))
        from tools.make_reference import equations_text

        return equations_text(typeset)
    is_readme = page.file.src_uri == "index.md"
    for path, place in OUTSIDE.items():
        markdown = markdown.replace(f"]({path}" if is_readme else f"](../{path}", f"]({place}")
    return re.sub(r'(\]\(|src=")docs/', r"\1", markdown) if is_readme else markdown


def typeset(equations):
    """Each formula in MathML, which browsers draw by themselves, and beneath it as the text that a user would type."""
    blocks = []
    for each in equations:
        loops = f" <small>for {escape(each.loops)}</small>" if each.loops else ""
        lines = [f"<p><b>{escape(each.name)}</b>{loops}<br>{escape(each.meaning)}</p>"]
        for formula in each.formulas:
            case = f"<small>{escape(formula.case)}:</small> " if formula.case else ""
            lines.append(f'<div class="formula" data-search-exclude>{case}{formula.mathml}</div>')
            lines.append(f'<p class="typed">{escape(formula.text)}</p>')
        blocks.append(f'<div class="equation">{"".join(lines)}</div>')
    return "\n\n".join(blocks)

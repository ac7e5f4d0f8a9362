"""Equations as plain text and as a LaTeX document."""

from collections.abc import Sequence

from omodels.algebra.printing.equations import Equation
from omodels.algebra.printing.notations import tex_text

_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{amsmath,amssymb,iftex}
\ifPDFTeX\IfFileExists{t2aenc.def}{\usepackage[T2A]{fontenc}}{\usepackage[T1]{fontenc}}\else\usepackage{fontspec}\fi
\setlength{\parindent}{0pt}\setlength{\parskip}{1ex}\setlength{\lineskiplimit}{3pt}\setlength{\lineskip}{4pt}
\begin{document}\raggedright"""


def _scope(equation: Equation) -> str:
    state = "" if equation.rows else "(not in use here)"
    return " ".join(filter(None, [equation.loops and f"for {equation.loops}", state]))


def as_text(equations: Sequence[Equation], with_state: bool = True) -> str:
    paragraphs = []
    for each in equations:
        lines = [f"{each.name}   {_scope(each) if with_state else each.loops and f'for {each.loops}'}".rstrip()]
        lines += [f"  {each.meaning}"] if each.meaning and each.kind != "row" else []
        for formula in each.formulas:
            lines.append(
                f"    {formula.case}:  {formula.text}" if formula.case and each.kind != "row" else f"    {formula.text}"
            )
        paragraphs.append("\n".join(lines))
    return "\n\n".join(paragraphs)


def as_latex(title: str, equations: Sequence[Equation]) -> str:
    parts = [_PREAMBLE, rf"\section*{{{tex_text(title)}}}"]
    for each in equations:
        parts.append(
            rf"\medskip\textbf{{{tex_text(each.name)}}}\quad {tex_text(_scope(each))}\\*"
            rf" \mbox{{}}{tex_text(each.meaning)}\nopagebreak"
        )
        for formula in each.formulas:
            case = f"{tex_text(formula.case)}: " if formula.case and each.kind != "row" else ""
            parts.append(rf"\hangindent=4em\hspace*{{2em}}{case}$\displaystyle {formula.latex}$")
    return "\n\n".join([*parts, r"\end{document}"])

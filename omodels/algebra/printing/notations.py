"""How the pieces of a formula are written as text, as LaTeX and as MathML."""

import html
import re
from collections.abc import Sequence

_TEX_ESCAPES = {sign: f"\\{sign}" for sign in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
}
# Where a long line of MathML may be broken. Browsers do not break one themselves.
_BREAK = "\x00"


def tex_text(text: str) -> str:
    return "".join(_TEX_ESCAPES.get(sign, sign) for sign in " ".join(text.split()))


class Text:
    """That of the sheet `constraints`."""

    stacks = False

    def name(self, name: str) -> str:
        return name

    def number(self, text: str) -> str:
        return text

    def label(self, text: str) -> str:
        return f"'{text}'" if '"' in text else f'"{text}"'

    def sign(self, sign: str) -> str:
        return f" {sign} "

    def minus(self) -> str:
        return "-"

    def listed(self, parts: Sequence[str]) -> str:
        return ", ".join(parts)

    def brackets(self, inside: str, pair: str = "()") -> str:
        return f"{pair[0]}{inside}{pair[1]}"

    def element(self, name: str, labels: str) -> str:
        return f"{name}[{labels}]"

    def fraction(self, above: str, below: str) -> str:
        return f"{above} / {below}"

    def power(self, base: str, exponent: str) -> str:
        return f"{base} ** {exponent}"

    def sum(self, term: str, loops: Sequence[str]) -> str:
        return f"sum({term} for {' for '.join(loops)})"

    def cases(self, cases: Sequence[tuple[str, str]], otherwise: str) -> str:
        return "".join(f"{term} if {test} else " for term, test in cases) + otherwise

    def whole(self, formula: str) -> str:
        return formula


class Latex(Text):
    stacks = True

    def name(self, name: str) -> str:
        return name if re.fullmatch("[A-Za-z]", name) else rf"\text{{{tex_text(name)}}}"

    def number(self, text: str) -> str:
        return re.sub(r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", text)

    def label(self, text: str) -> str:
        return rf"\texttt{{{tex_text(text)}}}"

    def sign(self, sign: str) -> str:
        known = {"*": r"\cdot", "<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "in": r"\in", "not in": r"\notin"}
        known |= {"complements": r"\;\perp\;", "relation": r"\lesseqgtr"}
        return f" {known.get(sign) or (_word(sign) if sign.isalpha() else sign)} "

    def brackets(self, inside: str, pair: str = "()") -> str:
        left, right = (r"\{", r"\}") if pair == "[]" else tuple(pair)
        # A line cannot be broken between \left and \right.
        if any(tall in inside for tall in (r"\frac", r"\sum", "cases")):
            return rf"\Bigl{left}{inside}\Bigr{right}"
        return f"{left}{inside}{right}"

    def element(self, name: str, labels: str) -> str:
        return f"{{{name}}}_{{{labels}}}"

    def fraction(self, above: str, below: str) -> str:
        return rf"\frac{{{above}}}{{{below}}}"

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{{{exponent}}}"

    def sum(self, term: str, loops: Sequence[str]) -> str:
        return "".join(rf"\sum_{{{loop}}} " for loop in loops) + term

    def cases(self, cases: Sequence[tuple[str, str]], otherwise: str) -> str:
        lines = [*(rf"{term} & \text{{if }} {test}" for term, test in cases), rf"{otherwise} & \text{{otherwise}}"]
        return r"\begin{cases} " + r" \\ ".join(lines) + r" \end{cases}"


def _word(word: str) -> str:
    return rf"\text{{ {word} }}"


class MathMl(Text):
    stacks = True

    def name(self, name: str) -> str:
        return f"<mi>{html.escape(name)}</mi>"

    def number(self, text: str) -> str:
        return f"<mn>{text}</mn>"

    def label(self, text: str) -> str:
        return f"<mtext>“{html.escape(text.replace(_BREAK, ''))}”</mtext>"

    def sign(self, sign: str) -> str:
        known = {"*": "·", "-": "−", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠", "in": "∈", "not in": "∉"}
        known |= {"complements": "⊥", "relation": "⋚"}
        space = "0.12em" if sign == "*" else "1em" if sign == "complements" else "0.28em"
        shown = html.escape(known.get(sign, sign))
        return f'{_BREAK * (sign != "*")}<mo lspace="{space}" rspace="{space}">{shown}</mo>'

    def minus(self) -> str:
        return '<mo form="prefix">−</mo>'

    def listed(self, parts: Sequence[str]) -> str:
        return "<mo>,</mo>".join(parts)

    def brackets(self, inside: str, pair: str = "()") -> str:
        left, right = (f'<mo stretchy="false">{sign}</mo>' for sign in ("{}" if pair == "[]" else pair))
        return f"{left}{inside}{right}"

    def element(self, name: str, labels: str) -> str:
        return _group("msub", name, labels)

    def fraction(self, above: str, below: str) -> str:
        return _group("mfrac", above, below)

    def power(self, base: str, exponent: str) -> str:
        return _group("msup", base, exponent)

    def sum(self, term: str, loops: Sequence[str]) -> str:
        return "".join(_group("munder", "<mo>∑</mo>", loop) for loop in loops) + term

    def cases(self, cases: Sequence[tuple[str, str]], otherwise: str) -> str:
        lines = [
            *((term, f"<mtext>if&#160;</mtext>{test}") for term, test in cases),
            (otherwise, "<mtext>otherwise</mtext>"),
        ]
        rows = "".join(f"<mtr><mtd>{term}</mtd><mtd>{test}</mtd></mtr>" for term, test in lines)
        return f"<mtable>{rows.replace(_BREAK, '')}</mtable>"

    def whole(self, formula: str) -> str:
        return "<wbr>".join(f'<math displaystyle="true">{part}</math>' for part in formula.split(_BREAK))


def _group(tag: str, *parts: str) -> str:
    return f"<{tag}>{''.join(f'<mrow>{part}</mrow>' for part in parts).replace(_BREAK, '')}</{tag}>"

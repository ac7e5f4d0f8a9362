"""Parses a formula, and allows only a fixed list of constructions."""

import ast
import builtins
import math
import re
import warnings
from collections.abc import Iterator

from omodels._basics.text import suggest

LONGEST = 4_000
DEEPEST = 100
LARGEST_EXPONENT = 100
# How many arguments each takes. 0 is any number.
FUNCTIONS = {"sum": 1, "log": 1, "exp": 1, "sqrt": 1, "abs": 1, "min": 0, "max": 0}
FUNCTIONS |= {"len": 1, "first": 1, "last": 1, "prev": 2, "range": 2}
GOAL = re.compile(r"\s*(minimi|maximi)[sz]e\b:?", re.IGNORECASE)

_TOKEN = re.compile(r""""[^"]*"|'[^']*'|[“„«][^”“»]*[”“»]|‘[^’]*’|\w+|[<>=!]=|=[<>]|<>|.""", re.DOTALL)
_QUOTES = "\"'“„«‘"
_SPELLINGS = {"=": "==", "=<": "<=", "=>": ">=", "≤": "<=", "≥": ">=", "≠": "!=", "<>": "!=", "^": "**"}
_SPELLINGS |= {"−": "-", "–": "-", "×": "*", "·": "*"}
_CLOSING = {")": "(", "]": "["}
_ALLOWED = (
    *(ast.Constant, ast.Name, ast.Attribute, ast.Subscript, ast.Tuple, ast.List, ast.Load, ast.Store),
    *(ast.BinOp, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.UnaryOp, ast.UAdd, ast.USub),
    *(ast.Compare, ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.In, ast.NotIn),
    *(ast.BoolOp, ast.And, ast.Or, ast.Not, ast.IfExp, ast.Call, ast.GeneratorExp, ast.comprehension),
)


class FormulaError(Exception):
    """`position` counts characters from 0. `in_loops` tells the cell `for` from the cell `formula`."""

    def __init__(self, position: int | ast.AST, message: str) -> None:
        self.position = position if isinstance(position, int) else getattr(position, "col_offset", 0)
        self.in_loops = getattr(position, "lineno", 1) == 0
        self.message = message

    def __str__(self) -> str:
        return f"at character {self.position + 1}, {self.message}"


def parse_formula(text: str) -> ast.Compare | ast.Call:
    """A comparison, or for an objective a call of `minimise` or `maximise`."""
    goal = GOAL.match(text)
    tree = _parsed(" " * goal.end() + text[goal.end() :] if goal else text, "(", line=1)
    if goal and (isinstance(tree, ast.Compare) or not text[goal.end() :].strip()):
        raise FormulaError(
            goal.end(), f"after {goal[0].strip()} comes one term. Write each limit on a line of its own."
        )
    if isinstance(tree, ast.Tuple):
        raise FormulaError(max(text.find(","), 0), "a comma stands outside brackets. Write decimals with a point.")
    if goal:
        return ast.Call(ast.Name(f"{goal[1].lower()}se"), [tree], [])
    if not isinstance(tree, ast.Compare):
        raise FormulaError(0, "a formula must compare two sides with <=, >= or =, or begin with minimise or maximise.")
    signs = {type(sign) for sign in tree.ops}
    if not signs <= {ast.LtE, ast.GtE, ast.Eq}:
        raise FormulaError(tree.comparators[0], "the sides must be joined by <=, >= or =.")
    if len(tree.ops) > 2 or (len(tree.ops) == 2 and signs not in ({ast.LtE}, {ast.GtE})):
        raise FormulaError(tree.comparators[1], "this is one comparison too many. Write it on a line of its own.")
    return tree


def parse_loops(text: str) -> list[ast.comprehension]:
    """Such as `i in incomes, t in years if t > 2000`."""
    if not text.strip():
        return []
    tree = _parsed(text, "(0 " if re.match(r"\s*for\b", text) else "(0 for ", line=0)
    assert isinstance(tree, ast.GeneratorExp)
    return tree.generators


def _parsed(text: str, opening: str, line: int) -> ast.expr:
    """Each node's `col_offset` is its place in the text as typed."""
    if len(text) > LONGEST:
        raise FormulaError(LONGEST, f"this is longer than the limit of {LONGEST:,} characters.")
    pieces = [(0, opening), *_as_python(text, in_loops="for" in opening), (len(text), ")")]
    source = "".join(piece for _, piece in pieces)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(source, mode="eval").body
    except SyntaxError as error:
        places = [place for place, piece in pieces for _ in piece]
        hint = 'Write a label in quotes, as "01".' if "leading zeros" in error.msg else "Is a sign or a word missing?"
        hint = hint if line else "Write it as: i in incomes, t in years if t > 2000."
        raise FormulaError(
            places[min(max(error.offset or 1, 1), len(places)) - 1], f"this cannot be read. {hint}"
        ) from None
    except (ValueError, RecursionError, MemoryError):
        raise FormulaError(0, "this cannot be read, or is nested too deeply.") from None
    by_byte = [place for place, piece in pieces for _ in piece.encode()]
    waiting: list[tuple[ast.AST, int, ast.AST]] = [(tree, 1, tree)]
    while waiting:
        node, depth, parent = waiting.pop()
        if isinstance(node, ast.expr):
            node.col_offset, node.lineno = by_byte[min(node.col_offset, len(by_byte) - 1)], line
        place = node if isinstance(node, ast.expr) else parent
        if depth > DEEPEST:
            raise FormulaError(place, f"this is nested more than {DEEPEST} deep. Write a long sum with sum(...).")
        if refusal := _refusal(node):
            raise FormulaError(place, refusal)
        waiting += [(child, depth + 1, place) for child in reversed(list(ast.iter_child_nodes(node)))]
    return tree


def _as_python(text: str, in_loops: bool) -> Iterator[tuple[int, str]]:
    """Accepts the signs of mathematics and of Excel, and a comma between two loops."""
    opened: list[re.Match[str]] = []
    states = ["for" if in_loops else ""]
    for token in _TOKEN.finditer(text):
        word, place = token[0], token.start()
        if word[0] in _QUOTES:
            if len(word) == 1:
                raise FormulaError(place, "this quotation mark is not closed.")
            word = repr(word[1:-1])
        elif word in "([":
            opened.append(token)
            states.append("")
        elif word in _CLOSING:
            if not opened or opened.pop()[0] != _CLOSING[word]:
                raise FormulaError(place, f'"{word}" closes no "{_CLOSING[word]}".')
            states.pop()
        elif word == ";":
            raise FormulaError(place, '";" has no meaning in a formula. Put commas between labels or arguments.')
        elif word == "%":
            raise FormulaError(place, '"%" has no meaning in a formula. Write 30% as 0.3.')
        elif word in "#\\{}":
            raise FormulaError(place, f'"{word}" has no meaning in a formula.')
        elif word == "for" or (word == "in" and states[-1] == "for"):
            states[-1] = word
        elif word == "," and states[-1] == "in":
            word, states[-1] = " for ", "for"
        yield place, " " if word.isspace() else _SPELLINGS.get(word, word)
    if opened:
        raise FormulaError(opened[-1].start(), f'"{opened[-1][0]}" is not closed.')


def _refusal(node: ast.AST) -> str:
    match node:
        case _ if not isinstance(node, _ALLOWED):
            return "a formula cannot have this. It takes + - * / ^, comparisons, and " + ", ".join(FUNCTIONS) + "."
        case ast.Constant(value=bool() | bytes() | complex() | None) | ast.Constant(value=builtins.Ellipsis):
            return "this is neither a number nor a label."
        case ast.Constant(value=int() | float() as level) if not (level < 1e300 and math.isfinite(level)):
            return "this number is too large."
        case ast.Call(func=ast.Name(id=name)) if name not in FUNCTIONS:
            return f'"{name}" is not a function. {suggest(name, FUNCTIONS)} Labels go in square brackets.'
        case ast.Call(func=ast.Name(id=name), args=arguments):
            if not (count := FUNCTIONS[name]):
                several = len(arguments) > 1 or any(isinstance(each, ast.GeneratorExp) for each in arguments)
                return "" if several else f"write {name}(a, b), or {name}(x[t] for t in years)."
            return "" if len(arguments) == count else f"{name} takes {('one argument', 'two arguments')[count - 1]}."
        case ast.Call():
            return "only these functions can be called: " + ", ".join(FUNCTIONS) + "."
        case ast.comprehension(target=target, is_async=waits):
            names = target.elts if isinstance(target, ast.Tuple) else [target]
            plain = names and all(isinstance(name, ast.Name) for name in names) and not waits
            return "" if plain else "a loop needs a name for its label, as in: t in years."
    return ""

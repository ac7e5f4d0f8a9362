"""Reads the LP format of CPLEX, in the dialects that Gurobi, GLPK, HiGHS and Pyomo write too."""

import math
import re
from collections.abc import Callable
from itertools import count

from omodels.formats.lp_words import END, RELATIONS, Words
from omodels.formats.program import BadLine, Column, Program, Row, not_taken, number, quoted

_MAXIMISE = ("max", "maximize", "maximise", "maximum")
_MINIMISE = ("min", "minimize", "minimise", "minimum")
_ROWS = ("subject to", "such that", "st", "st.", "s.t.")
_BOUNDS = ("bound", "bounds")
_INTEGERS = ("gen", "general", "generals", "int", "integer", "integers")
_BINARIES = ("bin", "binary", "binaries")
_REFUSED = {
    **dict.fromkeys(("general constraints", "general constraint", "gencons", "g.c."), "general constraints"),
    **dict.fromkeys(("semi-continuous", "semi", "semis"), "semi-continuous variables"),
    "sos": "special ordered sets",
    "lazy constraints": "lazy rows. Move them under Subject To",
    "user cuts": "user cuts. Move them under Subject To",
    "pwlobj": "piecewise linear objectives",
    "pwl": "piecewise linear functions",
    "scenario": "scenarios",
}
_AFTER_THE_OBJECTIVE = (*_ROWS, *_BOUNDS, "end")
_HEADINGS = (*_AFTER_THE_OBJECTIVE, *_INTEGERS, *_BINARIES, *_REFUSED, *_MAXIMISE, *_MINIMISE)
_INFINITY = ("inf", "infinity")
_TURNED = {"<=": ">=", ">=": "<=", "=": "="}
_HOLDS_A_SIGN = re.compile(r"[^\[(]*[-+*^<>=]|[0-9]")
_GLPKS_CONSTANT = re.compile(r"\\\* constant term = (\S+) \*\\")


def read_lp(lines: list[str]) -> Program:
    words = Words(lines, _HEADINGS)
    try:
        program = _Reader(words).read()
    except BadLine as fault:
        raise BadLine(fault.message, fault.line or words.line) from None
    for found in filter(None, map(_GLPKS_CONSTANT.match, lines)):
        assert program.objective is not None
        program.objective.constant += number(found[1])
        program.note("this comment, which GLPK writes, is read as the objective's constant.", found[0].strip("\\* "))
    return program


class _Reader:
    def __init__(self, words: Words) -> None:
        self.words, self.program = words, Program()
        self.places: dict[str, int] = {}
        self.labels: set[str] = set()
        self.bounded: dict[tuple[str, str], float] = {}
        self.binaries: list[Column] = []

    def read(self) -> Program:
        words = self.words
        self._objective()
        statements: dict[str, Callable[[], object]] = {
            **dict.fromkeys(_ROWS, self._row),
            **dict.fromkeys(_BOUNDS, self._bound),
            **dict.fromkeys(_INTEGERS, self._integer),
            **dict.fromkeys(_BINARIES, lambda: self.binaries.append(self._integer())),
        }
        while (section := words.heading(self.places)) != "end":
            if words.next == END:
                raise BadLine("the file ends without End, so it may be cut short.")
            words.skip_heading()
            if section in (*_MAXIMISE, *_MINIMISE):
                raise not_taken("several objectives")
            while words.next != END and not words.heading(self.places):
                if section in _REFUSED:
                    words.take()
                    raise not_taken(_REFUSED[section])
                statements[section]()
        words.skip_heading()
        if words.next != END:
            raise BadLine(f"{quoted(words.take())} stands after End.")
        return self._finished()

    def _objective(self) -> None:
        words = self.words
        if (sense := words.heading(self.places)) not in (*_MAXIMISE, *_MINIMISE):
            raise words.unexpected("Minimize or Maximize, as in the LP format of CPLEX,")
        words.skip_heading()
        if words.next.lower().startswith("multi") and "objectives" in words.text.lower():
            raise not_taken("several objectives")
        self.program.maximise = sense in _MAXIMISE
        self.program.objective = goal = Row(words.label() or "obj")

        def ended() -> bool:
            return words.next == END or words.heading(self.places) in _AFTER_THE_OBJECTIVE

        self._sum(goal, ended, "Subject To")

    def _row(self) -> None:
        words = self.words
        if (label := words.label()) and label in self.labels:
            raise BadLine(f"there is already a row {quoted(label)}.")
        self.labels.add(label)
        self.program.rows.append(row := Row(label))
        sides = [self._side_before()] if words.side_comes_first() else []
        self._sum(row, lambda: words.next in RELATIONS, "<=, >= or =")
        sides.append((RELATIONS[words.take()], self._level()))
        if words.next == "->":
            raise not_taken("indicator rows")
        if not (words.starts_a_line or words.has_label or words.next == END):
            raise BadLine(f"a row must end in one number, but {quoted(words.next)} follows. Move it to the left.")
        for side, level in _limits(sides):
            setattr(row, side, self.program.limit(level, label or f"line {words.line}"))

    def _bound(self) -> None:
        words = self.words
        sides = [self._side_before()] if words.side_comes_first() else []
        column = self._listed()
        if not sides and words.next.lower() == "free":
            words.take()
            sides = [(">=", -math.inf), ("<=", math.inf)]
        elif words.next in RELATIONS:
            sides.append((RELATIONS[words.take()], self._level()))
        elif not sides:
            raise words.unexpected("<=, >=, = or free")
        if not (words.starts_a_line or words.next == END):
            raise words.unexpected("a new line")
        for side, level in _limits(sides):
            setattr(column, side, bound := self.program.limit(level, column.name))
            if self.bounded.setdefault((column.name, side), bound) != bound:
                self.program.note("a bound is given twice, and the later one holds.", column.name)

    def _integer(self) -> Column:
        (column := self._listed()).whole = True
        return column

    def _listed(self) -> Column:
        known = len(self.places)
        column = self.program.columns[self._place()]
        if len(self.places) > known:
            self.program.note("no row has this variable, nor does the objective. Is it misspelt?", column.name)
        return column

    def _sum(self, row: Row, ended: Callable[[], bool], ending: str) -> None:
        words, first = self.words, True
        while not ended():
            weight, first = self._sign(first, ending), False
            if words.next == "[":
                self._products(row, weight)
                continue
            if words.is_number:
                weight *= number(words.take())
                if not words.is_name or ended():
                    if words.writer == "Gurobi":
                        raise BadLine("in a file from Gurobi, a number alone may be a name. Export it as MPS instead.")
                    row.constant += weight
                    continue
            place = self._place()
            row.linear[place] = row.linear.get(place, 0.0) + weight

    def _products(self, row: Row, sign: float) -> None:
        words, found = self.words, list[tuple[int, int, float]]()
        words.take()
        while not words.took("]"):
            weight = self._sign(not found, "]") * (number(words.take()) if words.is_number else 1.0)
            first = self._place()
            if words.took("*"):
                found.append((first, self._place(), weight))
            elif words.took("^") and words.is_number and number(words.take()) == 2:
                found.append((first, first, weight))
            else:
                raise BadLine("each term in square brackets must be a square, as x ^ 2, or a product, as x * y.")
        if words.took("/"):
            if not (words.is_number and number(words.take()) == 2):
                raise BadLine("square brackets can be divided only by 2.")
            sign /= 2
        elif row is self.program.objective:
            self.program.note("its square brackets have no / 2 after them, so they are not halved.", row.name)
        for first, second, weight in found:
            pair = min(first, second), max(first, second)
            row.products[pair] = row.products.get(pair, 0.0) + sign * weight

    def _sign(self, optional: bool = True, otherwise: str = "") -> float:
        words, sign = self.words, 1.0
        if not optional and words.next not in ("+", "-"):
            raise words.unexpected(f"+, - or {otherwise}")
        while words.next in ("+", "-"):
            sign *= -1 if words.take() == "-" else 1
        return sign

    def _level(self) -> float:
        sign = self._sign()
        if not (self.words.is_number or self.words.next.lower() in _INFINITY):
            raise self.words.unexpected("a number")
        return sign * number(self.words.take(), True)

    def _side_before(self) -> tuple[str, float]:
        level = self._level()
        return _TURNED[RELATIONS[self.words.take()]], level

    def _place(self) -> int:
        if not self.words.is_name:
            raise self.words.unexpected("a variable")
        name, columns = self.words.take(), self.program.columns
        if name not in self.places:
            if name.lower() in (*_INFINITY, "nan"):
                raise BadLine(f"{quoted(name)} can be neither a coefficient nor a variable.")
            if _HOLDS_A_SIGN.match(name):
                self.program.note(f"this is read as one name, since {self.words.writer} wrote the file.", name)
            self.places[name] = len(columns)
            columns.append(Column(name))
        return self.places[name]

    def _finished(self) -> Program:
        program = self.program
        for column in self.binaries:
            if column.lower < 0 or 1 < column.upper < math.inf:
                program.note("a binary variable has wider bounds than 0 and 1, and is held to those.", column.name)
            column.lower, column.upper = max(column.lower, 0.0), min(column.upper, 1.0)
        for column in program.columns:
            if column.upper < 0 and (column.name, "lower") not in self.bounded:
                program.note("the upper bound is negative, and the lower is 0 since none is given.", column.name)
        for place, row in enumerate(program.rows, 1):
            names = (f"c{place}{'_' * again}" for again in count())
            row.name = row.name or next(name for name in names if name not in self.labels)
        return program


def _limits(sides: list[tuple[str, float]]) -> list[tuple[str, float]]:
    if len(sides) == 2 and {relation for relation, _ in sides} != {"<=", ">="}:
        raise BadLine("the two signs must point the same way, as in 1 <= x <= 2.")
    wanted = (("lower", "<="), ("upper", ">="))
    return [(side, level) for relation, level in sides for side, other in wanted if relation != other]

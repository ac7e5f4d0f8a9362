"""Reads MPS and QPS files, in free form or in fixed columns."""

import math
import re
from collections.abc import Callable

from omodels._basics.text import nearest
from omodels.formats.program import BadLine, Column, Program, Row, not_taken, number, quoted

_FIXED = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) *")
_SENSES = {"MIN": False, "MINIMIZE": False, "MINIMISE": False, "MAX": True, "MAXIMIZE": True, "MAXIMISE": True}
_WITH_ARGUMENT = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION")
_REFUSED = {
    "SOS": "special ordered sets",
    "SETS": "special ordered sets",
    "INDICATORS": "indicator rows",
    "CSECTION": "cones",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise linear objectives",
    "LAZYCONS": "lazy rows. Move them to ROWS",
    "USERCUTS": "user cuts. Move them to ROWS",
}
_VALUED, _BARE = ("LO", "UP", "FX", "LI", "UI"), ("FR", "MI", "PL", "BV")
_PYOMOS_INFINITY = "10E20"


def read_mps(lines: list[str]) -> Program:
    """Only fixed columns let a name hold spaces, and such a file makes no sense when it is split at them."""
    faults = []
    for split in (str.split, _fixed_fields):
        try:
            return _Reader(split).read(lines)
        except BadLine as fault:
            faults.append(fault)
    raise max(faults, key=lambda each: each.line)


def _fixed_fields(line: str) -> list[str]:
    found = _FIXED.fullmatch(line.ljust(61))
    if found is None:
        raise BadLine("this line does not keep to the fixed columns, which names with spaces need.")
    return [text for each in found.groups() if (text := each.strip())]


class _Reader:
    def __init__(self, split: Callable[[str], list[str]]) -> None:
        self.split, self.program = split, Program()
        self.rows: dict[str, Row] = {}
        self.kinds: dict[str, str] = {}
        self.places: dict[str, int] = {}
        self.sides: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self.sets: dict[str, str] = {}
        self.bounded: dict[tuple[str, str], float] = {}
        self.halves: dict[tuple[str, int, int], tuple[float, int]] = {}
        self.section = self.argument = self.objective = ""
        self.whole, self.line = False, 0
        self.take: Callable[[list[str]], None] = self._stray
        self.sections: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._stray,
            "OBJSENSE": self._sense,
            "OBJSENS": self._sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._row,
            "COLUMNS": self._column,
            "RHS": self._side,
            "RANGES": self._side,
            "BOUNDS": self._bound,
            **dict.fromkeys(("QUADOBJ", "QSECTION", "QMATRIX", "QCMATRIX"), self._product),
            **dict.fromkeys((*_REFUSED, "ENDATA"), self._stray),
        }

    def read(self, lines: list[str]) -> Program:
        try:
            for place, line in enumerate(lines, 1):
                self.line = place
                if not line or line.isspace():
                    continue
                if line[0] in " \t" or (line[0] != "*" and not self._heading(line)):
                    self.take(self.split(line))
                elif line.startswith("*SENSE:Max"):
                    self.program.maximise = True
                    self.program.note("this comment, which PuLP writes, is read as OBJSENSE MAX.", line.strip())
            if self.section != "ENDATA":
                raise BadLine("the file ends without ENDATA, so it may be cut short.")
            return self._finished()
        except BadLine as fault:
            raise BadLine(fault.message, fault.line or self.line) from None

    def _heading(self, line: str) -> bool:
        word, *rest = line.split(None, 1)
        name = word.upper()
        if name not in self.sections or (rest and name not in _WITH_ARGUMENT):
            if rest or self.section.startswith("OBJ"):
                return False
            advice = f' Did you mean "{match}"?' if (match := nearest(word[:20], self.sections)) else ""
            raise BadLine(f"{quoted(word)} is not a section of an MPS file.{advice}")
        if self.section == "ENDATA":
            self._stray([word])
        self.section, self.argument, self.take = name, "".join(rest).strip(), self.sections[name]
        if rest and name.startswith("OBJ"):
            self.sections[name]([self.argument])
        return True

    def _stray(self, fields: list[str]) -> None:
        if self.section in _REFUSED:
            raise not_taken(_REFUSED[self.section])
        where = "after ENDATA" if self.section == "ENDATA" else "outside any section, such as ROWS"
        raise BadLine(f"{quoted(' '.join(fields))} stands {where}.")

    def _sense(self, fields: list[str]) -> None:
        if (word := " ".join(fields)).upper() not in _SENSES:
            raise BadLine(f"the sense must be MIN or MAX, not {quoted(word)}.")
        self.program.maximise = _SENSES[word.upper()]

    def _objective_name(self, fields: list[str]) -> None:
        if self.rows:
            raise BadLine("OBJNAME must come before ROWS.")
        self.objective = " ".join(fields)

    def _row(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if kind == "N" and len(fields) == 6:
            raise not_taken("several objectives")
        if len(fields) != 2 or kind not in ("N", "L", "G", "E"):
            raise BadLine("a line of ROWS must hold a type, which is N, L, G or E, and a name.")
        if (name := fields[1]) in self.rows:
            raise BadLine(f"there is already a row {quoted(name)}.")
        self.rows[name], self.kinds[name] = Row(name), kind
        if kind == "N" and not self.objective:
            self.objective = name

    def _column(self, fields: list[str]) -> None:
        if "'MARKER'" in fields:
            if fields[-1] not in ("'INTORG'", "'INTEND'"):
                raise not_taken(f"the marker {fields[-1]}, but only 'INTORG' and 'INTEND'")
            self.whole = fields[-1] == "'INTORG'"
            return
        if len(fields) > 3 and fields[3][0] == "$" and fields[3] not in self.rows:
            del fields[3:]  # a comment
        if len(fields) not in (3, 5):
            raise BadLine("a line of COLUMNS must hold a column, and then a row and a number, once or twice.")
        name, columns = fields[0], self.program.columns
        if (place := self.places.setdefault(name, len(columns))) == len(columns):
            columns.append(Column(name, whole=self.whole))
        elif columns[place].whole != self.whole:
            raise BadLine(f"{quoted(name)} stands both inside and outside the integer markers.")
        for at in (1,) if len(fields) == 3 else (1, 3):
            linear = (self.rows.get(fields[at]) or self._known_row(fields[at])).linear
            if place in linear:
                raise BadLine(f"{quoted(name)} already has a coefficient in the row {quoted(fields[at])}.")
            linear[place] = number(fields[at + 1])

    def _side(self, fields: list[str]) -> None:
        if not 2 <= len(fields) <= 5:
            raise BadLine(f"a line of {self.section} must hold a set, and then a row and a number, once or twice.")
        given, first = self.sides[self.section], len(fields) % 2
        for name, word in zip(fields[first::2], fields[first + 1 :: 2], strict=True):
            if self._known_row(name).name in given:
                raise BadLine(f"{self.section} already has a number for the row {quoted(name)}.")
            free = self.kinds[name] == "N"
            if free and self.section == "RANGES":
                raise BadLine(f"the row {quoted(name)} has the type N, so it can have no range.")
            given[name] = number(word) if free else self.program.limit(number(word, True), name)
        self._one_set(fields[:first])

    def _bound(self, fields: list[str]) -> None:
        kind, *rest = fields
        if (kind := kind.upper()) in ("SC", "SI"):
            raise not_taken("semi-continuous variables")
        if kind not in _VALUED + _BARE:
            raise BadLine(f"{quoted(fields[0])} is not a type of bound. Choose from: {', '.join(_VALUED + _BARE)}.")
        # The set may have no name, and some programs write a number where none is needed.
        unnamed = len(rest) == 2 and rest[0] in self.places and rest[1] not in self.places
        valued = kind in _VALUED or len(rest) == 3 or unnamed
        if len(rest) - valued not in (1, 2):
            raise BadLine(f"a bound {kind} must hold a set and a column{', and then a number' if valued else ''}.")
        word = rest.pop() if valued else "0"
        level, column = number(word, True), self.program.columns[self._place(rest[-1])]
        self._one_set(rest[:-1])
        if kind in ("LI", "UI") and word.lstrip("-") == _PYOMOS_INFINITY:
            level *= math.inf
        elif kind in _VALUED:
            level = self.program.limit(level, column.name)
        column.whole |= kind in ("LI", "UI", "BV")
        for side, bound in _bounds(kind, level).items():
            if self.bounded.setdefault((column.name, side), bound) != bound:
                self.program.note("a bound is given twice, and the later one holds.", column.name)
            setattr(column, side, bound)

    def _product(self, fields: list[str]) -> None:
        """QUADOBJ and QSECTION list one triangle, and the others both. Only QCMATRIX is not halved."""
        if len(fields) not in (3, 5):
            raise BadLine(f"a line of {self.section} must hold two columns and a number.")
        row, in_rows = self._known_row(self.argument or self.objective), self.section == "QCMATRIX"
        if in_rows == (row.name == self.objective):
            raise BadLine("the quadratic terms of a row belong in QCMATRIX, and those of the objective in QUADOBJ.")
        for name, word in zip(fields[1::2], fields[2::2], strict=True):
            first, second, level = self._place(fields[0]), self._place(name), number(word)
            both = self.section.endswith("MATRIX")
            pair = min(first, second), max(first, second)
            if (row.name, first, second) in self.halves if both else pair in row.products:
                advice = "" if both else f" {self.section} lists one triangle, and QMATRIX both."
                raise BadLine(f"the product of {quoted(fields[0])} and {quoted(name)} is given twice.{advice}")
            if both:
                self.halves[row.name, first, second] = level, self.line
            row.products[pair] = level * (2 if in_rows else 1) / (2 if first == second else 1)

    def _one_set(self, named: list[str]) -> None:
        if named and self.sets.setdefault(self.section, named[0]) != named[0]:
            first = quoted(self.sets[self.section])
            raise BadLine(f"{self.section} has a second set, {quoted(named[0])}, besides {first}. Keep one.")

    def _known_row(self, name: str) -> Row:
        if name not in self.rows:
            raise BadLine(f"{quoted(name)} is not in ROWS.")
        return self.rows[name]

    def _place(self, name: str) -> int:
        if name not in self.places:
            raise BadLine(f"{quoted(name)} is not in COLUMNS.")
        return self.places[name]

    def _finished(self) -> Program:
        program = self.program
        for (name, first, second), (level, line) in self.halves.items():
            if self.halves.get((name, second, first), (0.0,))[0] != level:
                raise BadLine("this section lists a whole symmetric matrix, but this entry has no mirror image.", line)
        if self.objective and self.kinds.get(self.objective) != "N":
            raise BadLine(f"OBJNAME names {quoted(self.objective)}, which is not a row of the type N.")
        for name, row in self.rows.items():
            side, kind = self.sides["RHS"].get(name, 0.0), self.kinds[name]
            if kind != "N":
                row.lower, row.upper = _sides(kind, side, self.sides["RANGES"].get(name))
                continue
            row.constant = -side
            if name != self.objective:
                program.note(f"a further row of the type N limits nothing. The objective is {self.objective}.", name)
        program.objective = self.rows.pop(self.objective, None)
        program.rows = list(self.rows.values())
        # Programs differ on these two, so the user is told.
        for column in (each for each in program.columns if (each.name, "lower") not in self.bounded):
            if column.whole and (column.name, "upper") not in self.bounded:
                column.upper = 1.0
                program.note("an integer column with no bounds is read as 0 or 1. A bound PL lifts that.", column.name)
            elif column.upper < 0:
                column.lower = -math.inf
                program.note("with a negative upper bound and no lower one, the lower is read as none.", column.name)
        return program


def _bounds(kind: str, level: float) -> dict[str, float]:
    lower = {"LO": level, "LI": level, "FX": level, "FR": -math.inf, "MI": -math.inf, "BV": 0.0}
    upper = {"UP": level, "UI": level, "FX": level, "FR": math.inf, "PL": math.inf, "BV": 1.0}
    return {side: table[kind] for side, table in (("lower", lower), ("upper", upper)) if kind in table}


def _sides(kind: str, side: float, width: float | None) -> tuple[float, float]:
    if width is None:
        return -math.inf if kind == "L" else side, math.inf if kind == "G" else side
    return (side - abs(width), side) if kind == "L" or (kind == "E" and width < 0) else (side, side + abs(width))

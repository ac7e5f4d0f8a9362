"""Reads AMPL's NL format, as text. D. M. Gay describes it in "Writing .nl Files"."""

import math
import operator
from collections import Counter
from collections.abc import Callable

from omodels.formats.nl_operators import OPERATORS, REFUSED, total
from omodels.formats.program import BadLine, Column, Program, Row, Tree, not_taken, number, quoted

_SETS = ("sos", "sosno", "sosref", "ref")
_HEADER_LENGTHS = (3, 2, 2, 3, 2, 5, 2, 2, 5)


def read_nl(lines: list[str]) -> Program:
    """Columns, rows and the objective have the names that AMPL gives them when it knows no better."""
    if lines[0][:1] == "b" and lines[0][1:2].isdigit():
        raise BadLine('this NL file is binary, and omodels reads only text. In AMPL, "write gname;" writes text.', 1)
    if lines[0][:1] != "g":
        raise BadLine("an NL file must begin with the letter g.", 1)
    while not lines[-1].strip():
        lines = lines[:-1]
    reader = _Reader(lines)
    try:
        return reader.read()
    except BadLine as fault:
        raise BadLine(fault.message, reader.line) from None


def written_without_names(lines: list[str]) -> bool:
    """The header's ninth line has the lengths of the longest names."""
    return lines[8].split()[:2] == ["0", "0"]


class _Reader:
    def __init__(self, lines: list[str]) -> None:
        self.lines, self.line, self.program = lines, 1, Program()
        self.objectives: list[Row] = []
        self.seen: set[str] = set()
        self.entries: Counter[str] = Counter()

    def read(self) -> Program:
        promised = self._header()
        segments: dict[str, Callable[[str, list[str]], None]] = {
            **dict.fromkeys("CO", self._nonlinear_part),
            **dict.fromkeys("JG", self._linear_part),
            **dict.fromkeys("dk", self._unneeded),
            "V": self._defined,
            "S": self._suffix,
            "x": self._start,
            "r": self._sides,
            "b": self._bounds,
        }
        while self.line < len(self.lines):
            first, *rest = self._fields()
            if first[0] not in segments:
                raise BadLine(f"{quoted(first)} does not begin a segment of an NL file.")
            if first[0] != "S" and first in self.seen:
                raise BadLine(f"there is already a segment {first}.")
            self.seen.add(first)
            segments[first[0]](first[0], [first[1:], *rest])
        return self._finished(promised)

    def _header(self) -> dict[str, int]:
        """Returns how many entries the segments J and G must have."""
        header = []
        for least in _HEADER_LENGTHS:
            header.append(counts := [_whole(each) for each in self._fields(least)])
            if self.line == 2 and any(counts[5:6]):
                raise not_taken("logical constraints")
            if self.line == 6 and counts[1]:
                raise not_taken("imported functions")
            if self.line == 2 and max(counts[:3]) > len(self.lines):
                raise BadLine("the file is too short for these counts, so it may be cut short.")
        (columns, rows, objectives, *_), _, _, (in_rows, in_goals, in_both, *_), _, whole, entries, *_ = header
        self.program.columns = [Column(f"_svar[{n + 1}]") for n in range(columns)]
        self.program.rows = [Row(f"_scon[{n + 1}]") for n in range(rows)]
        self.objectives = [Row(f"_sobj[{n + 1}]") for n in range(objectives)]
        # Each group of columns has its integers last, and the linear columns are the last group.
        ends = (columns, in_both, in_rows, max(in_rows, in_goals))
        for end, integers in zip(ends, (whole[0] + whole[1], *whole[2:5]), strict=True):
            if not integers <= end <= columns:
                raise BadLine("the header's counts of variables do not agree.")
            for column in self.program.columns[end - integers : end]:
                column.whole = True
        return {"J": entries[0], "G": entries[1]}

    def _nonlinear_part(self, letter: str, fields: list[str]) -> None:
        row = self._row(letter, fields[0])
        if letter == "O":
            if fields[1:] not in (["0"], ["1"]):
                raise BadLine("the sense must be 0, to minimise, or 1.")
            self.program.maximise |= row is self.objectives[0] and fields[1] == "1"
        tree = self._tree()
        if len(tree) == 1 and isinstance(tree[0], float):
            row.constant = tree[0]
        else:
            row.tree = tree

    def _linear_part(self, letter: str, fields: list[str]) -> None:
        row = self._row(letter, fields[0])
        row.linear = self._entries(fields[-1], self._column)
        self.entries[letter] += len(row.linear)

    def _defined(self, _: str, fields: list[str]) -> None:
        if len(fields) != 3 or (place := _whole(fields[0])) < len(self.program.columns):
            raise BadLine("a segment V must give a number beyond those of the variables, and two more.")
        linear = self._entries(fields[1], self._leaf)
        tree: Tree = [(total, len(linear) + 1)]
        for leaf, weight in linear.items():
            tree += [(operator.mul, 2), weight, leaf]
        self.program.defined[place] = Row(f"v{place}", tree=tree + self._tree())

    def _suffix(self, _: str, fields: list[str]) -> None:
        if len(fields) != 3:
            raise BadLine("a segment S must give a kind, a count and a name.")
        if fields[2] in _SETS:
            raise not_taken("special ordered sets")
        self._entries(fields[1], _whole, True)
        self.program.note("this suffix is not used.", fields[2])

    def _unneeded(self, _: str, fields: list[str]) -> None:
        """Starting duals, and the lengths of the columns."""
        for _line in range(_whole(fields[0])):
            number(self._fields()[-1])

    def _start(self, _: str, fields: list[str]) -> None:
        for place, level in self._entries(fields[0], self._column).items():
            self.program.columns[place].start = level

    def _sides(self, *_: object) -> None:
        for row in self.program.rows:
            kind, *fields = self._fields()
            if kind != "5":
                row.lower, row.upper = _limits(kind, fields)
                continue
            if len(fields) != 2 or (ends := _whole(fields[0])) > 3:
                raise BadLine("a complementarity condition must give 0, 1, 2 or 3, and then a variable.")
            row.partner = self._column(str(_whole(fields[1]) - 1))
            row.lower, row.upper = -math.inf if ends & 2 else 0.0, math.inf if ends & 1 else 0.0

    def _bounds(self, *_: object) -> None:
        for column in self.program.columns:
            kind, *fields = self._fields()
            column.lower, column.upper = _limits(kind, fields)

    def _tree(self) -> Tree:
        tree: Tree = []
        wanted = 1
        while wanted:
            word = " ".join(self._fields())
            kind, rest, wanted = word[0], word[1:], wanted - 1
            if kind in "nsl":
                tree.append(number(rest))
            elif kind == "v":
                tree.append(self._leaf(rest))
            elif kind != "o":
                raise BadLine(f"{quoted(word)} is not a number, a variable or an operator.")
            elif (code := _whole(rest)) in OPERATORS:
                function, arguments = OPERATORS[code]
                arguments = arguments or _whole(self._fields()[0])
                tree.append((function, arguments))
                wanted += arguments
            else:
                raise not_taken(f"the operator {word}" + (f", which is {REFUSED[code]}" if code in REFUSED else ""))
        return tree

    def _entries(self, count: str, place_of: Callable[[str], int], may_be_infinite: bool = False) -> dict[int, float]:
        found: dict[int, float] = {}
        for _ in range(_whole(count)):
            word, *rest = self._fields(2)
            if (place := place_of(word)) in found:
                raise BadLine(f"this segment already has an entry {place}.")
            found[place] = number(" ".join(rest), may_be_infinite)
        return found

    def _fields(self, least: int = 1) -> list[str]:
        if self.line == len(self.lines):
            raise BadLine("the file ends in the middle of a segment, so it may be cut short.")
        self.line += 1
        fields = self.lines[self.line - 1].partition("#")[0].split()
        if len(fields) < least:
            raise BadLine(f"this line has {len(fields)} of the {least} entries that it needs.")
        return fields

    def _row(self, letter: str, word: str) -> Row:
        rows = self.program.rows if letter in "CJ" else self.objectives
        if (place := _whole(word)) >= len(rows):
            raise BadLine(f"the header leaves no room for a segment {letter}{word}.")
        return rows[place]

    def _column(self, word: str) -> int:
        if (place := _whole(word)) >= len(self.program.columns):
            raise BadLine(f"there is no variable {word}.")
        return place

    def _leaf(self, word: str) -> int:
        return place if (place := _whole(word)) in self.program.defined else self._column(word)

    def _finished(self, promised: dict[str, int]) -> Program:
        program = self.program
        needed = [f"C{n}" for n in range(len(program.rows))] + [f"O{n}" for n in range(len(self.objectives))]
        for segment in (*needed, *"r" * bool(program.rows), *"b" * bool(program.columns)):
            if segment not in self.seen:
                raise BadLine(f"the file has no segment {segment}, so it may be cut short.")
        for letter, count in promised.items():
            if self.entries[letter] != count:
                found = f"the segments {letter} have {self.entries[letter]} entries, and the header says {count}"
                raise BadLine(f"{found}, so the file may be cut short.")
        program.objective, program.other_objectives = next(iter(self.objectives), None), self.objectives[1:]
        return program


def _limits(kind: str, fields: list[str]) -> tuple[float, float]:
    match kind, [number(each, True) for each in fields]:
        case "0", [lower, upper]:
            return lower, upper
        case "1", [upper]:
            return -math.inf, upper
        case "2", [lower]:
            return lower, math.inf
        case "3", []:
            return -math.inf, math.inf
        case "4", [level]:
            return level, level
    raise BadLine("this line must hold 0 and two numbers, or 1, 2 or 4 and one number, or 3 alone.")


def _whole(word: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 19):
        raise BadLine(f"{quoted(word)} is not a count or a place.")
    return int(word)

"""A random table, dressed as an office might print it, comes back the same, or a message names the line in doubt."""

import numpy as np
import pytest

from omodels.instance import reader_of
from omodels.models.balance.declaration import PRIOR


def outline(random, stem, leaves, depth):
    """Each line's label and the leaves that it sums. A subtotal stands before or after its parts."""
    if len(leaves) == 1:
        return [(f"{stem}{leaves[0]}", leaves)]
    cuts = range(1, len(leaves))
    if depth and len(leaves) > 3:
        cuts = sorted(random.choice(cuts, random.integers(1, 3), replace=False))
    lines = [line for part in np.split(leaves, cuts) for line in outline(random, stem, list(part), depth - 1)]
    if random.random() < 0.25:
        return lines
    total = (f"{random.choice(['Total ', 'Итого ', 'group ', 'group '])}{stem}{leaves[0]}-{leaves[-1]}", leaves)
    return [total, *lines] if random.random() < 0.5 else [*lines, total]


def side(random, stem):
    """The lines, and their labels by level."""
    count = random.integers(3, 13)
    if random.random() < 0.75:
        lines = outline(random, stem, list(range(count)), random.integers(3))
        return [((label,), leaves) for label, leaves in lines]
    inner = outline(random, stem, list(range(count := count // 2 + 1)), 0)
    regions = ["North", "South", "West"][: random.integers(2, 4)]
    return [
        ((region, label), [n * count + leaf for leaf in leaves])
        for n, region in enumerate(regions)
        for label, leaves in inner
    ]


def written(random, lines):
    """An outer label is written for each line, or once."""
    once, keys = random.random() < 0.5, [key for key, _ in lines]
    return [
        [None, *key[1:]] if once and n and len(key) > 1 and key[0] == keys[n - 1][0] else list(key)
        for n, key in enumerate(keys)
    ]


def dressed(seed):
    random = np.random.default_rng(seed)
    down, across = side(random, "p"), side(random, "u")
    shape = [1 + max(max(leaves) for _, leaves in lines) for lines in (down, across)]
    flows = random.lognormal(random.uniform(4, 11), 1, shape) * random.choice([0, 1, -0.2], shape, p=[0.15, 0.8, 0.05])
    digits, nil = random.integers(3), random.choice([0, None, "-", ".", "–"])
    cells = np.array([[flows[np.ix_(rows, columns)].sum() for _, columns in across] for _, rows in down]).round(digits)
    form = random.choice([float, float, lambda x: f"{x:.{digits}f}", lambda x: f"{x:,.2f}".replace(",", " ")])
    labels = written(random, down)
    if len(labels[0]) == 1 and random.random() < 0.3:
        labels = [[*key, f"The name of line {n}"] for n, key in enumerate(labels)]
    blank = [None] * len(labels[0])
    header = [[*blank, *level] for level in zip(*written(random, across), strict=True)]
    if len(header) == 1:
        header[0][0] = random.choice([None, "product", 2019])
    if random.random() < 0.3:
        header.append([*random.choice([blank, ["А", "Б"][: len(blank)]]), *range(1, len(across) + 1)])
    body = [[*key, *(form(x) if x else nil for x in line)] for key, line in zip(labels, cells, strict=True)]
    top = [["Table 7. Use at basic prices"], ["million euros"], []][random.integers(4) :]
    bottom = [[], ["Source: synthetic"], ["(1) Revised."]][: random.integers(4)]
    indent = [None] * random.integers(3)
    rows = [[*indent, *row] for row in (*top, *header, *body, *bottom)]
    true = ([" ".join(key) for key, leaves in lines if len(leaves) == 1] for lines in (down, across))
    return rows, *true, flows.round(digits)


def is_read_right(seed):
    rows, labels, columns, flows = dressed(seed)
    reader = reader_of({"prior": rows})
    table = reader.table(PRIOR)
    assert reader.faults == []
    said = " ".join(reader.warnings)
    wrong = {*labels, *columns} ^ {*table.labels, *table.columns}
    assert [label for label in wrong if f'"{label}"' not in said] == []
    kept = [[label for label in own if label not in wrong] for own in (labels, columns)]
    places = np.ix_(*([own.index(label) for label in each] for own, each in zip((labels, columns), kept, strict=True)))
    assert table.aligned(*kept) == pytest.approx(flows[places], rel=1e-12)
    return not wrong


def test_a_table_in_any_layout_comes_back():
    assert sum(map(is_read_right, range(150))) >= 145

"""The table nearest to a prior that meets given totals.

The solver `scaling` stands in for these equations only while this file is unchanged: see balancing/fingerprint.py.
"""

import math

from pyomo.environ import NonNegativeReals, Objective, Param, Set, Var, log, minimize

from omodels.algebra.declarations import declare_sequel, declare_tie_break
from omodels.algebra.types import Model, Relation, Term, relation
from omodels.blocks.balancing_data import ENTROPY_METHODS, Balancing, Cell, ManyWay, Method
from omodels.blocks.balancing_edits import PriorFollower
from omodels.blocks.balancing_sizes import declare_many_way_sizes, declare_sizes


def add_balancing(m: Model, data: Balancing | ManyWay) -> None:
    if isinstance(data, ManyWay):
        _listed_cells(m, data)
        _margins(m, data)
        _distance(m, data.method)
        declare_many_way_sizes(m, data)
        return
    _cells(m, data)
    _totals(m, data)
    _block_sums(m, data)
    if data.accounts:
        _accounts(m, data)
    _strain(m, data)
    _distance(m, data.method)
    declare_sizes(m, data)
    if data.editable:
        declare_sequel(m, PriorFollower(data, weight_of, bounds_of).watch(m))


def weight_of(data: Balancing | ManyWay, cell: Cell, prior: float) -> float:
    power = 0 if data.method in ENTROPY_METHODS else data.weight_power
    return float(data.reliability.get(cell, 1.0) / abs(prior) ** power)


def bounds_of(data: Balancing | ManyWay, cell: Cell, prior: float) -> tuple[float, float]:
    lower, upper = data.bounds.get(cell, (-math.inf, math.inf))
    if data.keep_signs and prior and cell not in data.known:
        return (max(lower, 0.0), upper) if prior > 0 else (lower, min(upper, 0.0))
    return lower, upper


def _cells(m: Model, data: Balancing) -> None:
    prior = {
        (i, j): level
        for i, levels in zip(data.rows, data.prior.tolist(), strict=True)
        for j, level in zip(data.columns, levels, strict=True)
    }
    free = [cell for cell, level in prior.items() if level and cell not in data.known]
    weights = {cell: weight_of(data, cell, prior[cell]) for cell in free}
    m.rows = Set(initialize=data.rows, doc="The rows of the table.")
    m.columns = Set(initialize=data.columns, doc="The columns of the table.")
    m.free_cells = Set(dimen=2, initialize=free, doc="The cells that are neither known nor 0 in the prior.")
    m.prior = Param(m.rows, m.columns, initialize=prior, mutable=data.editable, doc="The table to start from: a.")
    m.weight = Param(m.free_cells, initialize=weights, mutable=data.editable, doc="What a change in the cell costs: w.")
    m.cell = Var(m.rows, m.columns, doc="The balanced table, in the prior's units: x.")

    for index, cell in m.cell.items():
        cell.bounds = bounds_of(data, index, prior[index])
        if index not in weights:
            cell.fix(data.known.get(index, 0.0))


def _totals(m: Model, data: Balancing) -> None:
    m.given_rows = Set(initialize=list(data.row_totals), doc="The rows with a total.")
    m.given_columns = Set(initialize=list(data.column_totals), doc="The columns with a total.")
    m.soft_rows = Set(initialize=list(data.row_sd), doc="The rows whose total may move.")
    m.soft_columns = Set(initialize=list(data.column_sd), doc="The columns whose total may move.")
    m.row_total = Param(m.given_rows, initialize=data.row_totals, mutable=True, doc="A row's total: u.")
    m.column_total = Param(m.given_columns, initialize=data.column_totals, mutable=True, doc="A column's total: v.")
    m.row_move = Var(m.soft_rows, doc="How far a row's total moves.")
    m.column_move = Var(m.soft_columns, doc="How far a column's total moves.")

    @m.Constraint(m.given_rows)
    def row_meets_total(m: Model, i: str) -> Relation:
        """Each row adds up to its total."""
        move = m.row_move[i] if i in m.soft_rows else 0
        return sum(m.cell[i, j] for j in m.columns) - move == m.row_total[i]

    @m.Constraint(m.given_columns)
    def column_meets_total(m: Model, j: str) -> Relation:
        """Each column adds up to its total."""
        move = m.column_move[j] if j in m.soft_columns else 0
        return sum(m.cell[i, j] for i in m.rows) - move == m.column_total[j]


def _block_sums(m: Model, data: Balancing) -> None:
    m.sums = Set(initialize=list(data.sums), doc="The blocks of cells with a total or a limit.")
    m.soft_sums = Set(initialize=list(data.sum_sd), doc="The blocks whose total may move.")
    totals = {name: block.total for name, block in data.sums.items()}
    m.sum_total = Param(m.sums, initialize=totals, mutable=True, doc="A block's total or limit.")
    m.sum_move = Var(m.soft_sums, doc="How far a block's total moves.")

    @m.Constraint(m.sums)
    def sum_holds(m: Model, name: str) -> Relation:
        """A block of cells adds up to its total, or keeps to its limit."""
        move = m.sum_move[name] if name in m.soft_sums else 0
        block = data.sums[name]
        return relation(sum(m.cell[i, j] for i, j in block.cells) - move, block.sense, m.sum_total[name])


def _accounts(m: Model, data: Balancing) -> None:
    m.accounts = Set(initialize=list(data.accounts), doc="The accounts, each of which has a row and a column.")
    own_column = data.accounts

    @m.Constraint(m.accounts)
    def row_equals_column(m: Model, a: str) -> Relation:
        """An account's row adds up to the same as its column."""
        return sum(m.cell[a, j] for j in m.columns) - sum(m.cell[i, own_column[a]] for i in m.rows) == 0


def _strain(m: Model, data: Balancing) -> None:
    m.row_sd = Param(m.soft_rows, initialize=data.row_sd, mutable=True, doc="The standard deviation of a row's total.")
    m.column_sd = Param(m.soft_columns, initialize=data.column_sd, mutable=True, doc="That of a column's total.")
    m.sum_sd = Param(m.soft_sums, initialize=data.sum_sd, mutable=True, doc="That of a block's total.")

    @m.Objective(sense=minimize)
    def strain(m: Model) -> Term:
        """The squared moves of the totals, in standard deviations. A first solve makes it least, and fixes them."""
        rows = sum((m.row_move[i] / m.row_sd[i]) ** 2 for i in m.soft_rows)
        columns = sum((m.column_move[j] / m.column_sd[j]) ** 2 for j in m.soft_columns)
        return rows + columns + sum((m.sum_move[k] / m.sum_sd[k]) ** 2 for k in m.soft_sums)

    m.strain.deactivate()


def _listed_cells(m: Model, data: ManyWay) -> None:
    width = len(data.dimensions)
    free = [cell for cell, level in data.prior.items() if level and cell not in data.known]
    weights = {cell: weight_of(data, cell, data.prior[cell]) for cell in free}
    for name, labels in data.dimensions.items():
        if name.isidentifier():
            m.add_component(f"{name}_labels", Set(initialize=labels, doc=f"The labels of the dimension {name}."))
    m.cells = Set(dimen=width, initialize=list(data.prior), doc="The cells that are listed. Any other is 0.")
    m.free_cells = Set(dimen=width, initialize=free, doc="The cells that are neither known nor 0 in the prior.")
    m.prior = Param(m.cells, initialize=data.prior, doc="The table to start from: a.")
    m.weight = Param(m.free_cells, initialize=weights, mutable=True, doc="What a change in the cell costs: w.")
    m.cell = Var(m.cells, doc="The balanced table, in the prior's units: x.")

    for index, level in data.prior.items():
        m.cell[index].bounds = bounds_of(data, index, level)
        if index not in weights:
            m.cell[index].fix(data.known.get(index, 0.0))


def _margins(m: Model, data: ManyWay) -> None:
    m.totals = Set(dimen=2, initialize=list(data.totals), doc="The totals that are given, by margin and label.")
    m.soft_totals = Set(dimen=2, initialize=list(data.sd), doc="The totals that may move.")
    m.margin_total = Param(m.totals, initialize=data.totals, mutable=True, doc="A total of a margin.")
    m.margin_sd = Param(m.soft_totals, initialize=data.sd, mutable=True, doc="The standard deviation of a total.")
    m.margin_move = Var(m.soft_totals, doc="How far a total moves.")

    @m.Constraint(m.totals)
    def margin_meets_total(m: Model, margin: str, label: str) -> Relation:
        """The cells with a total's labels add up to it."""
        move = m.margin_move[margin, label] if (margin, label) in m.soft_totals else 0
        return sum(m.cell[cell] for cell in data.members[margin, label]) - move == m.margin_total[margin, label]

    def margin_strain(m: Model) -> Term:
        """The squared moves of the totals, in standard deviations. A first solve makes it least, and fixes them."""
        return sum((m.margin_move[total] / m.margin_sd[total]) ** 2 for total in m.soft_totals)

    m.strain = Objective(sense=minimize, rule=margin_strain)
    m.strain.deactivate()


def _distance(m: Model, method: Method) -> None:
    if method in ENTROPY_METHODS:
        _entropy(m)
    elif method == "least_squares":
        _least_squares(m)
    else:
        _least_absolute(m)
    declare_tie_break(m.unevenness if method == "least_absolute" else m.distance)


def _entropy(m: Model) -> None:
    @m.Objective(sense=minimize)
    def distance(m: Model) -> Term:
        """The sum of w |a| (z (ln z - 1) + 1), with z = x / a. That is GRAS, and RAS where no cell is negative."""

        def term(cell: tuple[str, str]) -> Term:
            size, z = m.weight[cell] * abs(m.prior[cell]), m.cell[cell] / m.prior[cell]
            return size * z * (log(z) - 1)

        return sum(map(term, m.free_cells)) + sum(m.weight[cell] * abs(m.prior[cell]) for cell in m.free_cells)


def _least_squares(m: Model) -> None:
    @m.Objective(sense=minimize)
    def distance(m: Model) -> Term:
        """The weighted sum of squared changes."""
        return sum(m.weight[cell] * (m.cell[cell] - m.prior[cell]) ** 2 for cell in m.free_cells)


def _least_absolute(m: Model) -> None:
    m.rise = Var(m.free_cells, within=NonNegativeReals, doc="How far a cell lies above its prior.")
    m.fall = Var(m.free_cells, within=NonNegativeReals, doc="How far a cell lies below its prior.")

    @m.Constraint(m.free_cells)
    def change_is_split(m: Model, *cell: str) -> Relation:
        """A cell's change is its rise less its fall."""
        return m.cell[cell] - m.rise[cell] + m.fall[cell] == m.prior[cell]

    @m.Objective(sense=minimize)
    def distance(m: Model) -> Term:
        """The weighted sum of absolute changes."""
        return sum(m.weight[cell] * (m.rise[cell] + m.fall[cell]) for cell in m.free_cells)

    @m.Objective(sense=minimize)
    def unevenness(m: Model) -> Term:
        """Of the tables with the least distance, the one taken has changes most nearly in proportion to the prior."""
        return sum((m.cell[cell] - m.prior[cell]) ** 2 / abs(m.prior[cell]) for cell in m.free_cells)

    m.unevenness.deactivate()

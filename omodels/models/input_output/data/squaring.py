"""Groups products, or industries, so that a supply table is square and can be inverted."""

from dataclasses import replace

import numpy as np

from omodels._basics.text import counted, listing
from omodels.kernels.margins import Vector
from omodels.models.input_output.data.accounts import Accounts
from omodels.workbook.reader import Reader
from omodels.workbook.tables.table import Table

_WORST_CONDITION = 1e10


def without_idle_industries(accounts: Accounts) -> Accounts:
    active = np.flatnonzero(accounts.supply.any(axis=0))
    users = [*active, *range(len(accounts.industries), accounts.use.shape[2])]
    return replace(
        accounts,
        industries=[accounts.industries[place] for place in active],
        supply=accounts.supply[:, active],
        use=accounts.use[:, :, users],
        primary=accounts.primary[:, active],
    )


def squared(reader: Reader, accounts: Accounts, principal: Table) -> tuple[Accounts, dict[str, str]]:
    """Also returns the group of each label on the longer side. Groups are named as the shorter side is."""
    made = np.flatnonzero(accounts.supply.sum(axis=1) > 0)
    products, supply = [accounts.products[place] for place in made], accounts.supply[made]
    if len(products) == len(accounts.industries) and not len(principal):
        return accounts, {}
    if len(products) >= len(accounts.industries):
        groups = _groups(reader, supply, products, accounts.industries, principal, 0)
        labels = [groups.get(name) or apart_from(name, accounts.industries) for name in accounts.products]
        names = list(dict.fromkeys([*accounts.industries, *labels]))
        adding = _adding(labels, names)
        return replace(accounts, products=names, supply=adding @ accounts.supply, use=adding @ accounts.use), groups
    groups = _groups(reader, supply.T, accounts.industries, products, principal, 1)
    adding, count = _adding([groups[name] for name in accounts.industries], products).T, len(accounts.industries)
    use = np.dstack([accounts.use[:, :, :count] @ adding, accounts.use[:, :, count:]])
    supply, primary = accounts.supply @ adding, accounts.primary @ adding
    return replace(accounts, industries=products, supply=supply, use=use, primary=primary), groups


def apart_from(product: str, industries: list[str]) -> str:
    """The name of a product that no industry makes, where it stands among industries."""
    return f"{product} (imported)" if product in industries else product


def _adding(labels: list[str], names: list[str]) -> Vector:
    return np.array([[label == name for label in labels] for name in names], float)


def _groups(
    reader: Reader, supply: Vector, many: list[str], few: list[str], principal: Table, side: int
) -> dict[str, str]:
    """As stated, or else where most of it is. No group stays empty, since the table would then be singular."""
    from scipy.optimize import linear_sum_assignment

    stated: dict[str, str] = {}
    for row, key in enumerate(principal.keys):
        if key[1 - side] not in few:
            reader.fault(principal.label_cell(row, 1 - side), f'"{key[1 - side]}" has no output, so it has no group.')
        elif stated.setdefault(key[side], key[1 - side]) != key[1 - side]:
            reader.fault(principal.label_cell(row), f'"{key[side]}" is already in "{stated[key[side]]}". Keep one.')
    shares = supply / supply.sum(axis=1, keepdims=True)
    groups = {name: few[place] for name, place in zip(many, shares.argmax(axis=1), strict=True)} | stated
    free = [place for place, name in enumerate(many) if name not in stated]
    wanting = [place for place, name in enumerate(few) if name not in {stated.get(each) for each in many}]
    regret = (shares.max(axis=1, keepdims=True) - shares)[np.ix_(free, wanting)]
    for row, column in zip(*linear_sum_assignment(regret), strict=True):
        groups[many[free[row]]] = few[wanting[column]]
    if empty := [f'"{name}"' for name in few if name not in {groups[each] for each in many}]:
        reader.fault(principal.name, f"nothing is left for {listing(empty)}. Give each a line.")
    reader.stop_if_faults()
    if free:
        reader.warnings.append(
            f"To make the table square, {counted(len(free), 'label')} joined the group that has most of their "
            "output. See the result groups, and state others in the sheet principal."
        )
    return groups


def check_invertible(reader: Reader, mix: Vector, industries: list[str]) -> None:
    _, strengths, directions = np.linalg.svd(mix)
    if strengths[-1] * _WORST_CONDITION < strengths[0]:
        weights = np.abs(directions[-1])
        alike = [f'"{industries[place]}"' for place in np.flatnonzero(weights > 1e-6 * weights.max()).tolist()]
        reader.setting_fault(
            "assumption",
            f"the product mixes of {listing(alike)} follow from one another, so this assumption cannot tell them "
            "apart. Merge them, or choose industry_technology or fixed_product_sales.",
        )

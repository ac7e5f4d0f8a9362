"""The regional tables in a few sentences."""

import numpy as np

from omodels._basics.text import counted
from omodels.kernels.margins import Vector
from omodels.models.regionalise.data import Data
from omodels.problem.yardsticks import TOLERANCE
from omodels.report.content import Findings
from omodels.report.wording import leaders, percent, series, some_of


def answer(findings: Findings, data: Data, output: Vector, shipped: Vector, change: float) -> list[str]:
    """`output` and `shipped` are the solved model's, by region and product."""
    traces = TOLERANCE * np.abs(output).sum(axis=1)
    balances = np.where(np.abs(shipped.sum(axis=1)) > traces, shipped.sum(axis=1), 0.0)
    shipped = np.where(np.abs(shipped) > traces[:, None], shipped, 0.0)
    sentences = [_sizes(findings, data, output.sum(axis=1))]
    if shipped.any():
        sentences += [_balances(findings, data, balances), _largest_shipment(findings, data, output, shipped)]
    elif len(data.regions) > 1:
        sentences.append("By this estimate, no region has net shipments of any product.")
    if round(change, 5):
        sentences.append(
            f"In all, the sectors' inputs differ by {percent(change)} from what national coefficients would give."
        )
    else:
        sentences.append("The sectors' inputs are what national coefficients give.")
    if data.origins:
        sheets = series(sorted({name.replace("_", " ") for name, _ in data.origins.values()}))
        sectors = some_of(len(data.origins), len(data.sectors), "sector")
        sentences.append(f"The regional outputs of {sectors} were not given, and are estimated from {sheets}.")
    return sentences


def _regions(findings: Findings, data: Data, sizes: Vector) -> str:
    return findings.listing((data.regions[r] for r in leaders(sizes)), "region", 3)


def _sizes(findings: Findings, data: Data, outputs: Vector) -> str:
    whole = f"The output of {counted(len(data.sectors), 'sector')}, {findings.amount(outputs.sum())},"
    if len(outputs) == 1:
        return f"{whole} is all in {findings.quoted(data.regions[0], 'region')}."
    top, among = leaders(outputs), f"{'between' if len(outputs) == 2 else 'among'} {len(outputs):,} regions"
    if len(top) == len(outputs) or outputs.sum() <= 0:
        return f"{whole} is divided {'equally ' * (len(top) == len(outputs))}{among}."
    largest = f"{_regions(findings, data, outputs)}, with {percent(outputs.max() / outputs.sum())}"
    return f"{whole} is divided {among}; the largest {f'is {largest}' if len(top) == 1 else f'are {largest} each'}."


def _balances(findings: Findings, data: Data, balances: Vector) -> str:
    parts = [
        f"the largest {word} is that of {_regions(findings, data, sizes)}, {findings.amount(sizes.max())}"
        + " each" * (len(leaders(sizes)) > 1)
        for word, sizes in (("surplus", balances), ("deficit", -balances))
        if sizes.max() > 0
    ]
    if not parts:
        return "By this estimate, each region sends the others as much in all as it gets from them."
    return f"By this estimate, in trade between the regions {', and '.join(parts)}."


def _largest_shipment(findings: Findings, data: Data, output: Vector, shipped: Vector) -> str:
    """Of equal ones, such as the two ends of one flow, the sender's is named."""
    top = leaders(np.abs(shipped))
    r, i = divmod(max(top, key=lambda place: bool(shipped.flat[place] > 0)), shipped.shape[1])
    region, product = findings.quoted(data.regions[r], "region"), findings.quoted(data.sectors[i], "product")
    level = findings.amount(abs(shipped[r, i]))
    said = f"No net shipment is larger than the {level} of {product} that {region}"
    if shipped[r, i] < 0:
        return f"{said} gets from other regions."
    share = f", which is {percent(round(shipped[r, i] / output[r, i], 5))} of what it makes" if output[r, i] > 0 else ""
    return f"{said} sends to other regions{share}."

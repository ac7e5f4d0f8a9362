"""What a sentence or a chart calls an unknown."""

from omodels.models.iemcc.model import UNKNOWNS

_USUAL = {
    "Y": "GDP",
    "J": "investment",
    "C": "household consumption",
    "E": "exports",
    "I": "imports",
    "p_y": "GDP deflator",
    "p_c": "consumer prices",
    "p_j": "investment prices",
    "L": "loans",
    "M0": "cash",
}


def units(unit: str) -> str:
    """For the caption of a chart in levels. `unit` is the workbook's setting, which may be empty."""
    amounts = f"Amounts are in {unit}. " if unit else ""
    return f"{amounts}Volumes are at base prices, and prices are indices. Flows and rates are per quarter."


def name_of(symbol: str) -> str:
    block, each = UNKNOWNS[symbol]
    owner = "" if block in ("market", "trader") else f"{block.replace('_', ' ').title()}'s "
    return _USUAL.get(symbol, owner + each.name.replace("_", " "))

from tests.support import ROOT, sheets_of

HEADER = ["name", "region", "product", "sector", "to", "direction", 2020]


def two_regions(*lines, **more):
    """A makes a unit of goods with one worker, and B with two. Each has 100, and gets half of final demand.

    A shipment takes a tenth of a worker's haulage at each end.
    """
    return {
        "settings": {"model": "multiregional", "base_year": 2010},
        "regional_tables": [
            ["region", "product", "Goods", "Haulage", "consumption", "shipping", "output", "labour"],
            ["A", "Goods", 0, 0, 60, 0, 80, 80],
            ["A", "Haulage", 0, 0, 0, 2, 2, 2],
            ["B", "Goods", 0, 0, 60, 0, 40, 80],
            ["B", "Haulage", 0, 0, 0, 2, 2, 2],
        ],
        "sectors": [["sector", "kind"], ["Haulage", "transport"]],
        "links": [["region", "to", "distance"], ["A", "B", 100]],
        "scenario": [["name", 2020], ["transport_cost", 0.002]],
        "coefficients": [HEADER, ["labour_supply", *[None] * 5, 100], *lines],
        **more,
    }


def line(name, value, **labels):
    return [name, *(labels.get(column) for column in HEADER[1:-1]), value]


def small(*lines):
    """The small example, with more lines in `coefficients` for its first period."""
    sheets = sheets_of(ROOT / "instances" / "multiregional_small.xlsx")
    sheets["coefficients"] += lines
    return sheets


def prices(result, year=2020):
    return result.tables["shadow_prices"].price.xs(year).sort_index()

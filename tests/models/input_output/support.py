import numpy as np

from tests.support import solved

ASSUMPTIONS = ("product_technology", "industry_technology", "fixed_industry_sales", "fixed_product_sales")


def small(**more):
    """No secondary output. A is [[0.15, 0.25], [0.2, 0.05]], so the determinant of I - A is 0.7575."""
    return {
        "settings": {"model": "input-output"},
        "supply": [["product", "Farm", "Mill"], ["Farm", 1000, 0], ["Mill", 0, 2000]],
        "use": [["product", "Farm", "Mill", "consumption"], ["Farm", 150, 500, 350], ["Mill", 200, 100, 1700]],
        "use_imports": [["product", "Farm", "Mill", "consumption"], ["Farm", 0, 0, 30], ["Mill", 50, 400, 0]],
        "value_added": [["component", "Farm", "Mill"], ["wages", 300, 500], ["surplus", 300, 500]],
        "employment": [["industry", "employment"], ["Farm", 30], ["Mill", 20]],
        **more,
    }


INVERSE = np.array([[0.95, 0.25], [0.2, 0.85]]) / 0.7575


def secondary(**more):
    """The mill also makes a fifth of the grain, and uses less fuel than that alone would take on a farm."""
    return {
        "settings": {"model": "input-output"},
        "supply": [["product", "Farm", "Mill"], ["Grain", 80, 20], ["Fuel", 0, 100]],
        "use": [["product", "Farm", "Mill", "consumption"], ["Grain", 8, 32, 60], ["Fuel", 16, 2, 82]],
        **more,
    }


def table(sheets, name, **settings):
    return solved(sheets, **settings).tables[name]

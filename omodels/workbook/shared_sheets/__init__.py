"""Sheets that two models share: one writes them, and the other reads them."""

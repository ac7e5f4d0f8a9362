"""Recognises totals and subtotals, so that they are checked and not counted twice."""

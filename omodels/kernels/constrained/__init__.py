"""Balancing with weights, bounds and any linear sums, by Newton's method on the multipliers of the sums."""

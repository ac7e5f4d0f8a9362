"""What follows the balancing, where it is asked for: the ranges of suppressed cells, and rounding."""

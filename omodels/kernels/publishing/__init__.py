"""Rounding a table, and the ranges of its suppressed cells. Both are linear programs, which HiGHS solves in parts."""

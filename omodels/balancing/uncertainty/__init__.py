"""Intervals for the cells of a balanced table, from past tables: their input, their warnings and their results."""

"""The order of the solves: year after year, and within a year by the chosen scheme."""

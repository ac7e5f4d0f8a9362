"""The catalogue of solvers, the driver that tries them, and one file for each back end."""

"""Compares solvers, on one machine or on a cluster."""

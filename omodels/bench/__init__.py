"""Benchmarks and sweeps: many runs of the runner, on one machine or on a cluster."""

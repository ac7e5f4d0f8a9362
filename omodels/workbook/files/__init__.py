"""Bytes to cells: one module for each kind of file."""

"""Symmetric input-output tables from supply and use, and Leontief's models on them."""

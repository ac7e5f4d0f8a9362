"""Equations that several models share."""

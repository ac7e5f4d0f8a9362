"""Equations that the user writes in a workbook. They are parsed and interpreted here, and never run as code."""

"""Finds the files that ship with the package: solvers.yaml and the example workbooks."""

from pathlib import Path


def shipped(*parts: str) -> Path:
    """A wheel carries these files inside the package; a checkout has them beside it."""
    package = Path(__file__).parent
    inside = package / "_shipped"
    return (inside if inside.is_dir() else package.parent).joinpath(*parts)

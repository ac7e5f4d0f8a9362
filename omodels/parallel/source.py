"""This copy of omodels as it lies on the disk, with the user's edits of its source."""

import hashlib
from contextlib import suppress
from pathlib import Path

from omodels._basics.files import shipped


def source_files() -> dict[str, bytes]:
    """Laid out as in a wheel, without the examples."""
    package = Path(__file__).parents[1]
    paths = sorted(each for each in package.rglob("*") if each.suffix != ".pyc" and each.is_file())
    named = {each.relative_to(package.parent).as_posix(): each for each in paths}
    kept = {name: path for name, path in named.items() if "/_shipped/" not in name and "/." not in name}
    kept["omodels/_shipped/solvers.yaml"] = shipped("solvers.yaml")
    return {name: path.read_bytes() for name, path in kept.items()}


def source_digest() -> str:
    return hashlib.sha256(
        b"".join(b"%a %d %b" % (name, len(text), text) for name, text in source_files().items())
    ).hexdigest()


def libraries() -> dict[str, str]:
    """The versions of those that bear on an answer."""
    from importlib.metadata import PackageNotFoundError, version

    found = {}
    solvers = "highspy", "clarabel", "piqp", "cyipopt-wheels", "cyipopt", "pounce-solver", "pyscipopt"
    for name in ("pyomo", "numpy", "scipy", *solvers):
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    return found

"""Tells whether the equations are still those that the kernel is tested against."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# Change one only if the kernel still solves the new equations, which tests/models/balance/test_kernel.py checks.
CERTIFIED = {
    "blocks/balancing.py": "67c9cf0347a5533b",
    "models/balance/model.py": "3ac842a061542c21",
    "models/supply_use/model.py": "666e758ec0db5b8d",
    "models/convert/model.py": "79991b0c56f65ac9",
}


@cache
def fingerprint(name: str) -> str:
    """Comment lines, empty lines and line endings do not count."""
    try:
        lines = [line.rstrip() for line in (_PACKAGE / name).read_bytes().splitlines()]
    except OSError:
        return "unreadable"
    code = b"\n".join(line for line in lines if line and not line.lstrip().startswith(b"#"))
    return hashlib.sha256(code).hexdigest()[:16]


def changed_equations(model: str) -> str:
    """`model` is the name of a model's folder. Empty if nothing is changed."""
    files = "blocks/balancing.py", f"models/{model}/model.py"
    changed = [name for name in files if fingerprint(name) != CERTIFIED[name]]
    return f"the changed equations in {' and '.join(changed)}" if changed else ""

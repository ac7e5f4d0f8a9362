"""Tells whether the equations are still those that the kernel is tested against."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# Change one only if the kernel still solves the new equations, which tests/models/balance/test_kernel.py checks.
CERTIFIED = {
    "blocks/balancing.py": "d0319414cec6e88f",
    "models/balance/model.py": "7aa26df4699afcdb",
    "models/supply_use/model.py": "ae5751b717882469",
    "models/convert/model.py": "804d036d4eb6054a",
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


def changed_equations(model_file: str = "models/balance/model.py") -> str:
    """Empty if nothing is changed."""
    changed = [name for name in ("blocks/balancing.py", model_file) if fingerprint(name) != CERTIFIED[name]]
    return f"the changed equations in {' and '.join(changed)}" if changed else ""

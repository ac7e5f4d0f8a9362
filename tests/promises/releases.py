"""The recorded releases, and what counts as breaking a promise."""

import json

import pytest

from tools.record_release import IN_ORDER, REQUIRED
from tools.record_release import RELEASES as FOLDER

RELEASES = sorted(path for path in FOLDER.iterdir() if path.is_dir())
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def promised(release):
    return json.loads((release / "promises.json").read_text("utf-8"))


def broken(then, now, *where):
    """A line for each thing that was promised then, and is not so now. Additions break nothing."""
    place = " > ".join(where)
    if isinstance(then, dict) and isinstance(now, dict):
        lost = [f"{place}: {key} is gone" for key in then if key not in now]
        return lost + [line for key in then if key in now for line in broken(then[key], now[key], *where, key)]
    if isinstance(then, list) and isinstance(now, list):
        if where[-1] == REQUIRED:
            return [f"{place}: {each} is new" for each in now if each not in then]
        if where[-1] != IN_ORDER:
            return [f"{place}: {each} is gone" for each in then if each not in now]
        now = now[: len(then)]
    return [] if then == now else [f"{place}: {then} is now {now}"]

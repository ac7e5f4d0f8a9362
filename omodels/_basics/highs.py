"""HiGHS, with nothing printed."""

from functools import cache
from typing import Any


def silent_highs() -> Any:
    return _silent_class()()


@cache
def _silent_class() -> Any:
    import highspy

    class SilentHighs(highspy.Highs):  # type: ignore[misc]
        def enableCallbacks(self) -> None:
            """The constructor calls this, and it prints a banner unless output is off by then."""
            self.setOptionValue("output_flag", False)
            super().enableCallbacks()

    return SilentHighs

"""When a run must end."""

import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Deadline:
    end: float | None = None

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        return cls(None if seconds is None else time.monotonic() + seconds)

    @classmethod
    def at_the_wall(cls, end: float | None) -> "Deadline":
        return cls.after(None if end is None else end - time.time())

    @property
    def on_the_wall(self) -> float | None:
        """The end by the clock that other processes share."""
        return None if self.end is None else time.time() + self.end - time.monotonic()

    @property
    def remaining(self) -> float | None:
        return None if self.end is None else max(self.end - time.monotonic(), 1e-6)

    @property
    def passed(self) -> bool:
        return self.end is not None and time.monotonic() >= self.end

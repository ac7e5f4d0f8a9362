"""The clock of the benchmarks that count CPU time."""

import os
import time


def cpu_seconds():
    """With those of a solver that has run in a process of its own."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system

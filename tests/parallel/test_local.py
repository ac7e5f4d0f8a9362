import os
import time

import loky
import pytest

from omodels.parallel import local


@pytest.mark.filterwarnings("ignore:A worker stopped")
def test_a_death_is_seen_in_a_pool_whose_first_process_has_timed_out(monkeypatch):
    pool = loky.ProcessPoolExecutor(1, timeout=0.1)
    pool.submit(int).result()
    while pool._processes:
        time.sleep(0.05)
    # The watcher then goes back to sleep before the new process exists, as it can on a busy machine.
    start = pool._adjust_process_count
    monkeypatch.setattr(pool, "_adjust_process_count", lambda: (time.sleep(0.2), start()))
    monkeypatch.setattr(local, "_idle", [pool])
    _, future = local._start(os._exit, 7)
    assert isinstance(future.exception(timeout=60), loky.process_executor.TerminatedWorkerError)

"""The client of a Dask cluster. The scheduler gives a lost worker's tasks to the others."""

import io
import logging
import queue
import time
import uuid
import zipfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from omodels.errors import ClusterError, ClusterLost
from omodels.parallel import host
from omodels.parallel.source import source_digest, source_files
from omodels.parallel.tasks import Lost

_PATIENCE_SECONDS = 15.0
# Long enough for a worker to be started again.
_SILENT_SECONDS = 25.0
_SECONDS_FOR_A_REPLY = 5.0
# Two commands share no process on a worker, since that keeps the modules that the user's code has imported.
_THIS_CLIENT = uuid.uuid4().hex


def as_done(address: str, function: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    import cloudpickle

    with _connected(address) as client:
        cloudpickle.register_pickle_by_value(host)
        run, owner = host.run, _THIS_CLIENT + source_digest()

        def hosted(package: bytes, task: bytes) -> tuple[str, Any]:
            """Only cloudpickle can send a local function, and that sends `host` with it."""
            return run(package, owner, task)

        # As a task of its own, it goes once to each worker, also to one that joins later.
        package = client.submit(bytes, _package(), pure=False)
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        places, pulse = {}, _Pulse(client, address)
        for place, task in enumerate(tasks):
            # As bytes, since Dask would look inside a task for its own constructs.
            places[future := client.submit(hosted, package, cloudpickle.dumps((function, task)), pure=False)] = place
            future.add_done_callback(ended.put)
        pulse.beat()
        while places:
            try:
                future = ended.get(timeout=1.0)
                outcome = _outcome(future, address)
            except queue.Empty:
                pulse.check()
            except _NotYet:
                ended.put(future)
                pulse.check()
            else:
                yield places.pop(future), outcome
                pulse.beat()


class _NotYet(Exception):
    """The worker that had the outcome is gone, and the task will run again."""


def _outcome(future: Any, address: str) -> Any:
    import cloudpickle
    import distributed

    try:
        kind, content = future.result(timeout=_PATIENCE_SECONDS)
    except TimeoutError:
        raise _NotYet from None
    except distributed.KilledWorker:
        return Lost("Each worker that took it died. A lack of memory can do that.")
    except CancelledError:
        raise ClusterLost(
            f"The scheduler at {address} is gone or has dropped the work, so no worker is left."
        ) from None
    except (OSError, RuntimeError) as error:
        raise ClusterLost(f"The workers of the scheduler at {address} are out of reach: {error}") from None
    if kind == host.UNFIT:
        raise ClusterLost(content)
    if kind == host.DIED:
        return Lost.with_code(content)
    outcome, failure = cloudpickle.loads(content)
    if failure is not None:
        raise failure
    return outcome


class _Pulse:
    """A machine that is switched off says no goodbye, and the scheduler would wait five minutes for it."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._seen: set[tuple[str, float]] = set()
        self.beat()

    def beat(self) -> None:
        self._last = time.monotonic()

    def check(self) -> None:
        client, why = self._client, f"The scheduler at {self._address} no longer answers, so no worker is left."
        with suppress(OSError, RuntimeError, AttributeError, CancelledError):
            workers = client.sync(client.scheduler.identity, callback_timeout=_SECONDS_FOR_A_REPLY)["workers"]
            seen = {(name, each["last_seen"]) for name, each in workers.items()}
            if seen - self._seen:
                self.beat()
            self._seen, why = seen, f"The scheduler at {self._address} has no worker left that answers."
        if time.monotonic() - self._last > _SILENT_SECONDS:
            raise ClusterLost(why)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise ClusterError('A cluster needs Dask. Install it with: pip install "omodels[cluster]"') from None
    try:
        client = distributed.Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ClusterError(f"No Dask scheduler answers at {address}: {error}") from None
    # Dask would print a traceback for each loss that is worded here.
    log = logging.getLogger("distributed.client")
    disabled, log.disabled = log.disabled, True
    try:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        except TimeoutError:
            raise ClusterError(f"The scheduler at {address} has no workers.") from None
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=_SECONDS_FOR_A_REPLY)
        log.disabled = disabled


def _package() -> bytes:
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in source_files().items():
            archive.writestr(name, content)
    return stream.getvalue()

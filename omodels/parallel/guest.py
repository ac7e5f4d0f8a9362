"""The process in which a Dask worker runs the client's omodels. It takes tasks from its host, one at a time."""

import os
import pickle
import traceback
from contextlib import suppress

from omodels.parallel.tasks import on_one_thread, serve

_LIBRARIES = "cloudpickle", "pandas", "psutil", "pydantic", "pyomo", "scipy", "threadpoolctl", "yaml"


def main(host: int) -> None:
    from importlib.util import find_spec

    # Solvers and the user's code print, so the pipes move off the standard streams.
    asked, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def say(message: object) -> None:
        pickle.dump(message, answers)
        answers.flush()

    if lacking := [name for name in _LIBRARIES if find_spec(name) is None]:
        say(f'it lacks {", ".join(lacking)}. Run pip install "omodels[cluster]" there.')
        return
    serve(host)
    say("")
    with suppress(EOFError, OSError):
        while True:
            say(_outcome(pickle.load(asked)))


def _outcome(task: bytes) -> bytes:
    """The task's value and None, or None and its error."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps((on_one_thread(*cloudpickle.loads(task)), None)))
    except Exception as error:
        error.add_note(f"On a worker:\n{traceback.format_exc()}")
        return bytes(cloudpickle.dumps((None, error)))

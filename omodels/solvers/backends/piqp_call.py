"""One call of PIQP. This file also runs as a program, so it imports nothing of omodels."""

import os
import pickle
import signal
import sys
from collections.abc import Mapping
from typing import Any


def call_piqp(data: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """`data` are the arguments of PIQP's `setup`."""
    import piqp

    solver = piqp.SparseSolver()
    for option, value in options.items():
        setattr(solver.settings, option, piqp.KKTSolver.__members__[value] if option == "kkt_solver" else value)
    solver.setup(**data)
    status, result = solver.solve(), solver.result
    vectors = {name: getattr(result, name).copy() for name in ("x", "y", "z_l", "z_u")}
    return {"status": status.name, "iterations": result.info.iter, **vectors}


def _serve() -> None:
    """Reads a problem from standard input, and writes the answer to standard output and the log to standard error."""
    if sys.platform != "win32":
        # If the parent is killed, the next line of the log ends this process too.
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    data, options = pickle.load(sys.stdin.buffer)
    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)
        pickle.dump(call_piqp(data, {**options, "verbose": True}), answer)


if __name__ == "__main__":
    _serve()

"""The commands. Each parses its arguments, prints, and sets the exit code."""

import atexit
import gc
import os
import sys
import traceback
from collections.abc import Sequence
from typing import NoReturn

import click

from omodels._version import __version__
from omodels.cli import terminal
from omodels.cli.bench import bench
from omodels.cli.check import check
from omodels.cli.compare import compare
from omodels.cli.models import models
from omodels.cli.new import new
from omodels.cli.show import show
from omodels.cli.solve import solve
from omodels.cli.solvers import solvers
from omodels.cli.sweep import sweep
from omodels.result import Result

_INTERRUPTED = 130


@click.group(
    commands=[solve, new, check, show, compare, sweep, bench, models, solvers],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="omodels")
def _commands() -> None:
    """Economic optimisation models in Pyomo: Excel in, certified answers out.

    \b
    To begin, write an example and solve it:
      omodels new balance my.xlsx
      omodels solve my.xlsx
    """


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    given, arguments = arguments, list(sys.argv[1:] if arguments is None else arguments)
    terminal.never_fail_to_encode()
    terminal.show_notices()
    # Imports and model building make millions of objects that all stay in use, so collecting often only costs time.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # Python would warn of the locks of the workers that Ctrl-C ends.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    try:
        # On Windows no shell expands *.xlsx. click does, but only in arguments that it reads by itself.
        sys.exit(_commands.main(given, prog_name="omodels", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        result = Result(status="invalid", errors=[error.format_message()])
        code = result.exit_code
    except click.Abort:
        click.echo("Interrupted.", err=True)
        result, code = Result(status="failed", errors=["Interrupted."]), _INTERRUPTED
    except Exception as error:
        if "--verbose" in arguments:
            traceback.print_exc()
        result = terminal.reported(error)
        code = result.exit_code
    if "--json" in arguments:
        terminal.print_json(result.to_dict())
    sys.exit(code)

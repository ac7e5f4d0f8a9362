"""The arguments that several commands share."""

from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from omodels.errors import Fault, InputError
from omodels.formats.files import stem_of

if TYPE_CHECKING:
    from omodels.instance import Instance

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
PATH = click.Path(path_type=Path, readable=False)


def pairs(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    parts = [each.partition("=") for each in given]
    for key, sign, _ in parts:
        if not (key.strip() and sign):
            raise click.BadParameter(f'"{key}{sign}" must have the form KEY=VALUE.')
    return {key.strip(): value.strip() for key, _, value in parts}


def _together(*decorators: Decorator) -> Decorator:
    return lambda command: reduce(lambda inner, each: each(inner), reversed(decorators), command)


settings = click.option(
    "--set", "settings", multiple=True, callback=pairs, metavar="KEY=VALUE", help="Change a setting."
)
out = click.option("--out", type=PATH, metavar="DIR", help="Where results go.  [default: reports/<instance>]")
solvers_file = click.option("--solvers-file", type=PATH, metavar="FILE", help="Lay this file over solvers.yaml.")
verbose = click.option("--verbose", is_flag=True, help="Show tracebacks, and any solver's log.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
instance_options = _together(
    click.argument("instance", type=PATH),
    settings,
    click.option("--model", metavar="NAME|FILE.py", help="The model, or a file that defines one as SPEC."),
    click.option("--extend", multiple=True, type=PATH, metavar="FILE.py", help="Call its extend(model) first."),
)
solver_options = _together(
    click.option("--solver", default="auto", show_default=True, metavar="NAME", help="One of `omodels solvers`."),
    click.option("--option", "options", multiple=True, callback=pairs, metavar="KEY=VALUE", help="A solver's option."),
    click.option("--time-limit", type=float, metavar="SECONDS", help="Stop solving after this long."),
    solvers_file,
)
parallel = _together(
    click.option("--workers", type=int, metavar="N", help="Local processes.  [default: one a core]"),
    click.option("--cluster", metavar="ADDRESS", help="Use the workers of this Dask scheduler instead."),
)


def folder_for(instance: Path, out: Path | None) -> Path:
    return out or Path("reports", instance.resolve().name if instance.is_dir() else stem_of(instance))


def is_script(given: str | Path | None) -> bool:
    return str(given).lower().endswith(".py")


def model_of(given: str | None) -> Any:
    if given is None or not is_script(given):
        return given
    from omodels.algebra.edits import defined_in
    from omodels.models.spec import ModelSpec

    if not isinstance(spec := defined_in(Path(given), "SPEC"), ModelSpec):
        raise InputError(given, [Fault(Path(given).name, "it must define SPEC, an omodels.ModelSpec.")])
    return spec


def loaded(path: Path, model: str | None, settings: dict[str, str]) -> "Instance":
    from omodels.instance import load

    return load(path, model_of(model), settings=settings)

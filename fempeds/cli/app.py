"""The `fempeds` command."""

import gc
import os
import sys
from typing import Annotated

import typer

from fempeds.cli.assess import assess
from fempeds.cli.costs import costs
from fempeds.cli.edit import edit
from fempeds.cli.improve import improve
from fempeds.cli.inspect import inspect
from fempeds.cli.new import new
from fempeds.cli.report import report
from fempeds.cli.run import run
from fempeds.cli.study import study
from fempeds.cli.view import view
from fempeds.cli.warning_lines import plain_warnings
from fempeds.errors import FempedsError
from fempeds.version import __version__

# Plain help: Rich takes longer to import than all the rest of `--help`.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (edit, new, inspect, run, assess, improve, costs, study, view, report):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fempeds {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """How long a floor plan takes to empty, where it jams, and what should be moved."""


def launch() -> None:
    """The program's entry, which alone may tune the whole process."""
    # Idle BLAS threads would spin beside the solver's, and the collector would walk the imports'
    # objects: a tenth of a short run.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(1_000_000)
    try:
        main()
    finally:
        gc.freeze()


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 when done, 2 for bad input and 130 when interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        with plain_warnings():
            app(arguments, prog_name="fempeds")
    except FempedsError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)

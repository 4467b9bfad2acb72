"""What the commands share that run a scenario, once or many times."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from fempeds.errors import PlanError, ScenarioError

Found = TypeVar("Found")

ScenarioFile = Annotated[Path, typer.Argument(help="The scenario's TOML file.")]
Workers = Annotated[
    int | None, typer.Option(min=1, help="Runs at once. [default: one for each core]")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Make the runs on this Dask cluster.")
]
NoPictures = Annotated[
    bool, typer.Option("--no-pictures", help="Leave the maps out of the report.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Start again.")]
# They always continue, but those who know `run` will type this.
Resume = Annotated[bool, typer.Option("--resume", hidden=True)]


def out_option(name: str) -> Any:
    return typer.Option("-o", "--out", help=f"The directory for the result. [default: out/{name}]")


@contextmanager
def naming(scenario: Path) -> Iterator[None]:
    """Begin an error in the input with the scenario's file."""
    try:
        yield
    except (ScenarioError, PlanError) as error:
        raise type(error)(f"{scenario}: {error}") from error


def carry_out(work: Callable[..., Found], file: Path, out: Path, *, overwrite: bool) -> Found:
    """With a progress bar. Bad input is named by its `file`, and Ctrl-C says how to continue."""
    from fempeds.cli.terminal import progress_bar, quieten_dask

    quieten_dask()
    try:
        with naming(file), progress_bar() as progress:
            return work(out, overwrite=overwrite, progress=progress)
    except KeyboardInterrupt:
        again = "Without --overwrite, the" if overwrite else "The"
        print(f"Interrupted. {again} same command continues in {out}.", file=sys.stderr)
        raise typer.Exit(130) from None

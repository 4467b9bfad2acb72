"""`fempeds report`."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from fempeds.cli.warning_lines import print_warning


def report(
    directory: Annotated[Path, typer.Argument(help="The directory of a run, study or assessment.")],
    other: Annotated[
        Path | None, typer.Argument(help="A second run, to compare with the first.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--out",
            metavar="FILE",
            help="[default: report.html, or comparison.html, in the first directory]",
        ),
    ] = None,
    title: Annotated[
        str | None, typer.Option(metavar="TEXT", help="[default: the directory's name]")
    ] = None,
) -> None:
    """Write one HTML file to hand on: of a run, a study, an assessment, or two runs."""
    from fempeds import api

    with warnings.catch_warnings(record=True) as caught:
        path = api.report(directory, other, out=out, title=title)
    for warning in caught:
        print_warning(str(warning.message))
    print(f"The report is {path}")

"""`fempeds new`."""

from pathlib import Path
from typing import Annotated

import typer

from fempeds.cli.plan_options import Doors, Exits, Floor, Level, Overwrite, Units, Walls


def new(
    plan: Annotated[
        Path | None, typer.Argument(help="The plan. Without one, the scenario has a small hall.")
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The scenario to write.")
    ] = Path("scenario.toml"),
    units: Units = None,
    level: Level = None,
    floor: Floor = None,
    walls: Walls = None,
    doors: Doors = None,
    exits: Exits = None,
    overwrite: Overwrite = False,
) -> None:
    """Write a commented scenario for a plan, with the exits that were found."""
    from fempeds.inspection import new_scenario
    from fempeds.inspection.report import next_steps

    options = {"floor": floor, "walls": walls, "doors": doors, "exits": exits}
    found = new_scenario(output, plan, overwrite=overwrite, units=units, level=level, **options)
    typer.echo(next_steps(found, output))

"""The keys of `[plan]` as options, which `inspect` and `new` share."""

from typing import Annotated

import typer

Units = Annotated[
    str | None,
    typer.Option(metavar="UNIT", help="The drawing's unit: m, cm, mm, in, ft, or metres per unit."),
]
Level = Annotated[str | None, typer.Option(metavar="NAME", help="The storey, by name or number.")]
Floor = Annotated[
    list[str] | None,
    typer.Option(metavar="PATTERN", help="Layers of closed floor outlines. Repeatable."),
]
Walls = Annotated[
    list[str] | None,
    typer.Option(metavar="PATTERN", help="Layers of walls and obstacles. Repeatable."),
]
Doors = Annotated[
    list[str] | None, typer.Option(metavar="PATTERN", help="Layers of doors. Repeatable.")
]
Exits = Annotated[
    list[str] | None, typer.Option(metavar="PATTERN", help="Layers of exits. Repeatable.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a file that exists already.")]

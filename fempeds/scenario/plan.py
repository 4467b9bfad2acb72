"""The `[plan]` table: where the floor comes from."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from fempeds.scenario.base import Positive, Table

Patterns = Annotated[
    tuple[str, ...], BeforeValidator(lambda value: (value,) if isinstance(value, str) else value)
]


class PlanSource(Table):
    """A plan's file or text, and how to read it.

    Attributes:
        file: A drawing, a model or a mesh.
        wkt: The floor as well-known text, instead of a file.
        units: The drawing's unit, by name or as metres per unit.
        level: The storey, by name or number.
        floor: Patterns for the layers that hold closed floor outlines.
        walls: Patterns for the layers that hold walls and obstacles.
        doors: Patterns for the layers that hold doors.
        exits: Patterns for the layers that hold exits.
    """

    file: Path | None = None
    wkt: str | None = None
    units: Literal["m", "cm", "mm", "in", "ft"] | Positive | None = None
    level: str | None = None
    floor: Patterns = ()
    walls: Patterns = ()
    doors: Patterns = ()
    exits: Patterns = ()

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.wkt is None):
            raise ValueError("needs either `file` or `wkt`, and not both")
        return self

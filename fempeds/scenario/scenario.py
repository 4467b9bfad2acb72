"""The whole scenario."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from fempeds.scenario.accents import with_references_respelt
from fempeds.scenario.agents import AgentSettings
from fempeds.scenario.assessment import Case, Criteria, Project
from fempeds.scenario.base import Number, Positive, Table, not_newer
from fempeds.scenario.crowds import Crowd, Interaction, Source
from fempeds.scenario.faults import BrokenRule
from fempeds.scenario.model import Model
from fempeds.scenario.places import Demolition, Door, Exit, Gauge, Obstacle, Room, Waypoint, Zone
from fempeds.scenario.plan import PlanSource
from fempeds.scenario.references import broken_references
from fempeds.scenario.smoke import Smoke
from fempeds.scenario.storeys import Stair, Storey
from fempeds.scenario.values import METRES, SECONDS

FORMAT = 1


class MeshSettings(Table):
    """The `[mesh]` table.

    Attributes:
        size: The edge of a cell on open floor, in metres; by default it suits the plan's area.
        passage_cells: The least number of cells across the mouth of a passage.
    """

    size: Annotated[Positive | None, METRES] = None
    passage_cells: Annotated[Number, Field(ge=1, le=50)] = 5.0


class TimeSettings(Table):
    """The `[time]` table, in seconds.

    Attributes:
        end: When to stop, if people remain.
        step: Δt; by default it suits the mesh.
        frame: The time between stored fields; by default it suits the likely duration.
    """

    end: Annotated[Positive | None, SECONDS] = None
    step: Annotated[Annotated[Positive, Field(le=1)] | None, SECONDS] = None
    frame: Annotated[Positive | None, SECONDS] = None


@dataclass(frozen=True)
class _Reading:
    """What was guessed in reading a scenario's file. It makes no two scenarios differ."""

    remarks: tuple[str, ...] = field(default=(), compare=False)


class Scenario(Table):
    """Everything that a run needs. The fields are the tables of a scenario file.

    Attributes:
        scale: Whether people are a density or agents; by default agents if there is `agents`.
    """

    format: Annotated[Literal[1], not_newer("scenario", FORMAT)] = 1
    scale: Literal["density", "agents"] | None = None
    plan: PlanSource | None = None
    mesh: MeshSettings = Field(default_factory=MeshSettings)
    time: TimeSettings = Field(default_factory=TimeSettings)
    model: Model = Field(default_factory=Model)
    agents: AgentSettings | None = None
    smoke: Smoke | None = None
    storeys: tuple[Storey, ...] = ()
    stairs: tuple[Stair, ...] = ()
    rooms: tuple[Room, ...] = ()
    exits: tuple[Exit, ...] = ()
    doors: tuple[Door, ...] = ()
    obstacles: tuple[Obstacle, ...] = ()
    zones: tuple[Zone, ...] = ()
    waypoints: tuple[Waypoint, ...] = ()
    gauges: tuple[Gauge, ...] = ()
    crowds: tuple[Crowd, ...] = ()
    sources: tuple[Source, ...] = ()
    interactions: tuple[Interaction, ...] = ()
    project: Project | None = None
    criteria: Criteria | None = None
    cases: tuple[Case, ...] = ()
    demolitions: tuple[Demolition, ...] = ()
    _reading: _Reading = _Reading()

    @model_validator(mode="before")
    @classmethod
    def _respelt(cls, data: Any) -> Any:
        return with_references_respelt(data) if isinstance(data, Mapping) else data

    @classmethod
    def _broken_references(cls, keys: Mapping[str, Any]) -> Iterator[BrokenRule]:
        return broken_references(keys)


def has_agents(scenario: Scenario) -> bool:
    return scenario.scale == "agents" if scenario.scale else scenario.agents is not None


def file_remarks(scenario: Scenario) -> tuple[str, ...]:
    """What was guessed in reading its file, which a run's warnings repeat."""
    return scenario._reading.remarks  # noqa: SLF001


def with_file_remarks(scenario: Scenario, remarks: Iterable[str]) -> Scenario:
    copy = scenario.model_copy()
    copy._reading = _Reading(tuple(remarks))  # noqa: SLF001
    return copy

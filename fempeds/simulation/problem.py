"""Everything about a run that does not change as it goes, checked before it starts."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean

import numpy as np

from fempeds.arrays import Floats
from fempeds.behaviour.pace import capacities, pace_of
from fempeds.behaviour.speed_laws import SpeedLaw, speed_law
from fempeds.building.conditions import Timeline
from fempeds.building.doors import NamedDoor, named_doors
from fempeds.building.gates import Gate, find_gates
from fempeds.building.layout import Layout, lay_out
from fempeds.building.limits import check_streams
from fempeds.errors import ScenarioError
from fempeds.meshing import Mesh
from fempeds.people.sources import Inflow, inflows_of
from fempeds.people.starts import start_densities
from fempeds.people.streams import Stream, streams_of
from fempeds.plans.notes import Note
from fempeds.routing.routings import ROUTINGS, Routing
from fempeds.routing.ways import WayFinder
from fempeds.scenario import Distribution, Scenario
from fempeds.scenario.remarks import remarks_on
from fempeds.scenario.resolved import ResolvedModel, resolve
from fempeds.scenario.scenario import has_agents
from fempeds.simulation import checks
from fempeds.simulation.timing import choose_step, round_up, with_times

# In metres: how far those who come in during one step have walked by its end.
_STRIDE = 0.35


@dataclass(frozen=True)
class Problem:
    """A scenario on its mesh.

    Attributes:
        scenario: With every default written out.
        start: (crowds, m), each crowd's density at the start.
        last_event: The time after which nobody else starts or comes, and no way opens or shuts.
    """

    scenario: Scenario
    model: ResolvedModel
    law: SpeedLaw | None
    layout: Layout
    gates: tuple[Gate, ...]
    timeline: Timeline
    routing: Routing
    finder: WayFinder
    streams: tuple[Stream, ...]
    start: Floats
    inflows: tuple[Inflow, ...]
    step: float
    frame: float
    last_event: float
    notes: tuple[Note, ...]

    @property
    def mesh(self) -> Mesh:
        return self.layout.mesh

    @cached_property
    def doors(self) -> tuple[NamedDoor, ...]:
        return named_doors(self.scenario, self.layout)

    @cached_property
    def people(self) -> float:
        """All who are placed or will come."""
        placed = float(self.start.sum(axis=0) @ self.mesh.areas)
        return placed + sum(inflow.arrivals.total for inflow in self.inflows)

    @property
    def last_person(self) -> float:
        """With fewer people left than this, the floor is clear: half a person, or 1% of a few.

        A lone walker who leaves nothing to chance arrives when half of them has.
        """
        crowds = self.scenario.crowds
        spread = len(self.streams) > 1 + len(crowds[0].waypoints) or len(self.inflows) > 0
        by_chance = spread or isinstance(crowds[0].delay, Distribution)
        return (
            0.5 if abs(self.people - 1) < 1e-6 and not by_chance else min(0.5, 0.01 * self.people)
        )

    @property
    def negligible(self) -> float:
        """With fewer people inside than this, a run is over."""
        return min(0.01, 1e-3 * self.people)


def assemble(scenario: Scenario, mesh: Mesh | None = None, layout: Layout | None = None) -> Problem:
    """Mesh the scenario, or take its earlier `mesh` or `layout`, route it and place its people."""
    checks.check_crowds(scenario)
    typed = map(Note, remarks_on(scenario))
    layout, model = layout or lay_out(scenario), resolve(scenario.model)
    layout = replace(layout, mesh=mesh or layout.mesh)
    checks.check_exits(scenario, layout)
    mesh, law, timeline = layout.mesh, speed_law(model), Timeline(scenario, layout)
    routing = ROUTINGS[model.routing](model, law, layout)
    gates = tuple(find_gates(scenario, layout))
    finder = WayFinder(scenario, layout, timeline, routing, gates)
    streams = streams_of(scenario, list(mesh.tagged("exit")))
    check_streams(len(streams), mesh.cells)
    start, trapped = start_densities(scenario, layout, streams, finder)
    inflows = inflows_of(scenario, mesh, _STRIDE if law else 0.0)
    checks.check_inflows(scenario, mesh, inflows, streams, finder)
    people = float(start.sum(axis=0) @ mesh.areas) + sum(i.arrivals.total for i in inflows)
    if people == 0:
        raise ScenarioError("There is nobody in this scenario. Give a crowd `people`, or a source.")
    most = _greatest_capacities(layout, law, model, gates, streams, timeline)
    limits = checks.check_room(scenario, layout.building.exits, most, people)
    limits += checks.not_for_design(model) + checks.unreachable_rates(scenario, gates, most)

    delays = [crowd.delay for crowd in scenario.crowds]
    last_event = max(
        *(delay.quantile(1) if isinstance(delay, Distribution) else delay for delay in delays),
        *(inflow.arrivals.last for inflow in inflows),
        *timeline.changes,
        0.0,
    )
    duration = min(
        scenario.time.end or math.inf,
        last_event + _likely_duration(scenario, mesh, streams, finder, people),
    )
    longest = _longest_step(model, mesh, max(stream.speeds.flat for stream in streams), start)
    # Where there is anything to sense, the speed law slows the fastest to the pace of the rest.
    even = law is not None and not has_agents(scenario)
    typical = _longest_step(model, mesh, _greatest_mean_speed(streams), start) if even else 0.0
    step, warnings = choose_step(scenario, longest, duration, typical)
    if law is None and not has_agents(scenario):
        warnings += checks.unresolved_zone(model, mesh)
    cut_off = checks.cut_off_floor(scenario, layout, finder)
    frame = scenario.time.frame or round_up(duration / 150)
    sized = scenario.mesh.model_copy(update={"size": layout.size})
    return Problem(
        with_times(scenario, step, frame).model_copy(update={"mesh": sized}),
        model,
        law,
        layout,
        gates,
        timeline,
        routing,
        finder,
        tuple(streams),
        start,
        tuple(inflows),
        step,
        frame,
        last_event,
        (*typed, *limits, *trapped, *cut_off, *warnings, *layout.notes),
    )


def _greatest_capacities(
    layout: Layout,
    law: SpeedLaw | None,
    model: ResolvedModel,
    gates: tuple[Gate, ...],
    streams: list[Stream],
    timeline: Timeline,
) -> Floats:
    """What each gate passes of the fastest people, in persons/s."""
    fastest = max((stream.speeds for stream in streams), key=lambda speeds: speeds.flat)
    factor, rising = timeline.best_speed_factor(), np.zeros(layout.mesh.cells, bool)
    return capacities(
        gates, pace_of(fastest, layout, law, model, rising=rising, speed_factor=factor)
    )


def _greatest_mean_speed(streams: list[Stream]) -> float:
    """That of the fastest crowd. Its classes are equal shares."""
    crowds = {stream.crowd for stream in streams}
    return max(fmean(s.speeds.flat for s in streams if s.crowd == crowd) for crowd in crowds)


def _longest_step(model: ResolvedModel, mesh: Mesh, speed: float, start: Floats) -> float:
    """The push-forward is exact for any Δt, but people must not outrun what they have sensed."""
    radius = model.repulsion_radius
    if model.speed_law != "none":
        return min(0.7 * radius / speed, 0.5)
    return mesh.size / max(speed, 2 * abs(model.repulsion) * radius * start.sum(axis=0).max())


def _likely_duration(
    scenario: Scenario, mesh: Mesh, streams: list[Stream], finder: WayFinder, people: float
) -> float:
    """A rough guess, which sets only how often the fields are stored."""
    farthest = 0.0
    for goal in {stream.goal for stream in streams}:
        distance = finder.way(goal, 0.0).route.distance
        farthest = max(farthest, distance[np.isfinite(distance)].max(initial=0.0))
    width = sum(mesh.width(tag) for tag in mesh.tagged("exit").values())
    queue = people / (width * resolve(scenario.model).max_flow) if width else 0.0
    stays = [waypoint.wait for waypoint in scenario.waypoints]
    waits = sum(stay.quantile(0.5) if isinstance(stay, Distribution) else stay for stay in stays)
    return farthest / min(stream.speeds.flat for stream in streams) + np.nan_to_num(queue) + waits

"""What each crowd senses of everybody, and the velocity that it chooses."""

from functools import partial
from typing import NamedTuple

import numpy as np

from fempeds.arrays import Floats
from fempeds.behaviour.cohesion import cohesion
from fempeds.behaviour.interactions import flow_share, interaction_tables
from fempeds.behaviour.sectors import Bearings, Sectors, repulsion_sectors
from fempeds.behaviour.velocity import Senses, free_velocity, least_hindered, limited_velocity
from fempeds.cell_lists import Awake, CellList
from fempeds.density.convoys import Convoys, Walkers
from fempeds.density.counterflow import Counterflow
from fempeds.density.population import Population
from fempeds.density.pressure import Pressure
from fempeds.patches import Patches
from fempeds.routing.ways import Goal, Way
from fempeds.simulation.navigation import Navigation
from fempeds.simulation.problem import Problem

_NO_PAIRS: Floats = np.empty((0, 2))
_NO_VALUES: Floats = np.empty(0)

# A zone reaches at least this many times the root of its cell's area. A full cell that saw only
# itself would never move again.
_LEAST_REACH = 1.6


class _GoalSectors(NamedTuple):
    """The zones about one goal's route.

    Attributes:
        repulsion: The zone of repulsion.
        ahead: The zone whose density sets the speed; often the same.
        behind: Its mirror image, where there is a capacity drop.
    """

    repulsion: Sectors
    ahead: Sectors
    behind: Sectors | None


class Perception:
    """Turns the measure into a velocity for each stream. Kin sense the same."""

    def __init__(
        self,
        problem: Problem,
        patches: Patches,
        navigation: Navigation,
        population: Population,
        pressure: Pressure | None,
        convoys: Convoys,
    ) -> None:
        self._problem, self._law, self._patches = problem, problem.law, patches
        self._navigation, self._population, self._pressure = navigation, population, pressure
        self._sectors: dict[Goal, _GoalSectors] = {}
        self._model = model = problem.model
        self._repulsion, self._attraction = (
            table[:, population.crowd_of] for table in interaction_tables(problem.scenario)
        )
        half_angle = min(model.repulsion_angle, np.pi) / 2
        self._to_density = 1 / (2 * model.repulsion_radius * np.sin(half_angle))
        cells, goals = problem.mesh.cells, navigation.goals
        self._kin = [
            own[:count] for own, count in zip(convoys.streams, convoys.classes, strict=True)
        ]
        self._bearings = {goal: Bearings(cells) for goal in goals if navigation.responsive}
        self._mixed, self._way, self._buffers = len(goals) > 1, convoys.way, np.zeros((4, cells, 2))
        # For each goal, its route and its way over an empty floor.
        self._routes = np.zeros((2, len(goals), cells, 2))
        self._counterflow = Counterflow(cells, patches, convoys.way)

    def take_up_paces(self, awake: Awake) -> None:
        self._alike = self._navigation.paces.first_alike()
        if self._pressure:
            self._pressure.make_room(self._navigation.paces)
            awake.wake_all(self._patches)

    def turn(self, awake: Awake) -> None:
        """Turn the zones to the ways that are now in force."""
        if self._mixed:
            awake.wake_all(self._patches)
        for goal, way in self._navigation.ways.items():
            route, number = way.route, self._navigation.goals[goal]
            self._routes[0, number] = route.direction
            self._routes[1, number] = route.direction if route.direct is None else route.direct
            heading = (
                self._bearings[goal].of(route.direction) if self._bearings else route.direction
            )
            zones = self._sectors.get(goal)
            if zones is None or zones.repulsion.across is not way.across:
                self._sectors[goal] = self._about(way, heading)
                continue
            for zone in {zones.repulsion, zones.ahead}:
                zone.turn(heading)
            if zones.behind:
                zones.behind.turn(-heading)

    def _about(self, way: Way, heading: Floats) -> _GoalSectors:
        model, mesh = self._model, self._problem.mesh
        reach = np.maximum(model.repulsion_radius, _LEAST_REACH * np.sqrt(mesh.areas))
        known = mesh, way.across, self._patches
        sectors = partial(repulsion_sectors, *known, radius=model.repulsion_radius, reach=reach)
        repulsion = sectors(heading, angle=model.repulsion_angle, strength=model.repulsion_kernel)
        ahead, frontal = repulsion, min(model.repulsion_angle, np.pi)
        if self._law and (model.repulsion_kernel or frontal != model.repulsion_angle):
            ahead = sectors(heading, angle=frontal)
        behind = sectors(-heading, angle=frontal) if model.capacity_drop and self._law else None
        return _GoalSectors(repulsion, ahead, behind)

    def decide(self, walkers: Walkers, standing: Floats, *, stands: bool) -> None:
        """Fill the walkers' directions and speeds. Others are `standing`, if anyone `stands`."""
        (routes, direct), counterflow = self._routes, self._counterflow
        counterflow.survey(walkers, routes, present=bool(self._law) and (self._mixed or stands))
        if self._pressure:
            # It follows the ways over an empty floor. Lanes part round it, and would feed it.
            heading = counterflow.mean_heading(walkers, direct) if self._mixed else direct[0]
            self._pressure.settle(walkers.awake.cells, heading, standing, mixed=self._mixed)
        for kin in range(len(self._kin)):
            self._choose(kin, self._sense(kin, walkers), walkers)

    def _choose(self, kin: int, senses: Senses, walkers: Walkers) -> None:
        route, paces, streams = (
            self._routes[0, self._way[kin]],
            self._navigation.paces,
            self._kin[kin],
        )
        cells = walkers.moving[kin], walkers.direction[kin]
        if self._law is None:
            free, speed = paces.free[streams[0]], walkers.speed[streams[0]]
            self._patches.share(free_velocity, route, free, senses, *cells, speed)
        else:
            rules = self._law, self._model.speed, self._model.counterflow_capacity
            known = route, paces, self._alike, streams, senses, *rules, walkers.total
            self._patches.share(limited_velocity, *known, *cells, walkers.speed)

    def _sense(self, kin: int, walkers: Walkers) -> Senses:
        total, wanted = walkers.total, walkers.moving[kin]
        stream, groups = self._problem.streams[self._kin[kin][0]], self._population.groups
        way, zones = self._navigation.ways[stream.goal], self._sectors[stream.goal]
        buffers = iter(self._buffers)

        def over(sectors: Sectors, density: Floats, cells: CellList = wanted) -> Floats:
            return sectors.integrate(density, cells, next(buffers))

        strengths = self._repulsion[stream.crowd]
        even = len(strengths) == 1 or (strengths == strengths[0]).all()
        repulsion = over(zones.repulsion, total if even else _weighted(strengths, groups))
        ahead, against, share = repulsion, _NO_PAIRS, _NO_VALUES
        closeness = self._pressure.closeness if self._pressure else _NO_VALUES
        if self._law is not None:
            if not even or zones.ahead is not zones.repulsion:
                ahead = over(zones.ahead, total)
            if (counterflow := self._counterflow).present:
                opposing = counterflow.against(walkers, self._routes[0, self._way[kin]])
                rules = self._law, self._model.speed, self._model.counterflow_capacity
                least = 0.99 * least_hindered(*rules) / self._to_density
                hindered = counterflow.hindered(wanted, ahead, least, closeness)
                against = over(zones.ahead, opposing, hindered)
            if zones.behind is not None:
                behind = over(zones.behind, total)[:, 0] * self._to_density
                share = flow_share(self._model, behind)
        gain, pull = float(strengths[0]) if even else 1.0, self._pull(stream.crowd, way, wanted)
        return Senses(
            repulsion, gain, pull, ahead, against, float(self._to_density), share, closeness
        )

    def _pull(self, crowd: int, way: Way, wanted: CellList) -> Floats:
        strengths, groups = self._attraction[crowd], self._population.groups
        if not strengths.any():
            return _NO_PAIRS
        return cohesion(
            self._problem.mesh,
            way.across,
            self._patches,
            way.route.direction,
            wanted,
            counted=groups[strengths > 0].sum(axis=0),
            attraction=_weighted(strengths, groups),
            radius=self._model.cohesion_radius,
            angle=self._model.cohesion_angle,
            mass=self._model.cohesion_mass,
        )


def _weighted(strengths: Floats, groups: Floats) -> Floats:
    # Not a matrix product, whose sums depend on the number of threads.
    return np.einsum("g,gm->m", strengths, groups)

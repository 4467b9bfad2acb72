"""A simulation's state on a floor as counts, fields and delays, at either scale."""

import numpy as np

from fempeds.arrays import Floats, Integers
from fempeds.building.places import cover
from fempeds.compiled import kernel
from fempeds.results.snapshots import Census, Delays, Frame
from fempeds.simulation.interface import FloorSimulation
from fempeds.simulation.problem import Problem


def gauge_areas(problem: Problem) -> dict[str, Floats]:
    """The m² of each cell that lie in each area gauge."""
    mesh, gauges = problem.mesh, problem.scenario.gauges
    return {g.name: cover(mesh, g, g.area, "gauge") * mesh.areas for g in gauges if g.area}


def census(simulation: FloorSimulation, areas: dict[str, Floats]) -> Census:
    time, exits = simulation.time, simulation.problem.mesh.tagged("exit")
    crossings = simulation.gatekeeper.crossings(simulation.crossed)
    readings = {name: forth - back for name, (forth, back) in crossings.items()}
    for name, weights in areas.items():
        readings[name] = float((simulation.density() * weights).sum() / weights.sum())
    return Census(
        time=time,
        people=simulation.people(),
        inside=simulation.inside(),
        outside=simulation.outside(time),
        exits=dict(zip(exits, simulation.evacuated.tolist(), strict=True)),
        gauges={gauge.name: readings[gauge.name] for gauge in simulation.scenario.gauges},
        crossings=crossings,
    )


def frame(simulation: FloorSimulation) -> Frame:
    mesh, spread = simulation.problem.mesh, simulation.spread or np.copy
    sums = np.zeros((3, mesh.cells))
    for stream in range(len(simulation.problem.streams)):
        _add_motion(*simulation.walking(stream), sums)
    density = spread(simulation.density())
    # What is spread from points reaches everywhere, faintly.
    present = density > 1e-3 * density.max() if simulation.spread else True
    x, y, speed = (spread(row / mesh.areas) / np.maximum(density, 1e-300) * present for row in sums)
    names = [crowd.name for crowd in simulation.scenario.crowds]
    crowds = {name: spread(simulation.density(n)) for n, name in enumerate(names) if names[1:]}
    return Frame(simulation.time, density, np.column_stack([x, y]), speed, crowds)


@kernel
def _add_motion(cells: Integers, people: Floats, velocity: Floats, sums: Floats) -> None:
    """The people times their velocity, and times their speed."""
    for row, cell in enumerate(cells):
        x, y = people[row] * velocity[row, 0], people[row] * velocity[row, 1]
        sums[0, cell] += x
        sums[1, cell] += y
        sums[2, cell] += people[row] * np.sqrt(velocity[row, 0] ** 2 + velocity[row, 1] ** 2)


def delays(simulation: FloorSimulation) -> Delays:
    mesh, navigation = simulation.problem.mesh, simulation.navigation
    lag, queues = np.zeros(mesh.cells), np.zeros(len(mesh.tagged("exit")) + 1)
    waypoints = dict.fromkeys(simulation.problem.finder.waypoints, 0.0)
    held, flux = {goal: np.zeros(mesh.cells) for goal in navigation.ways}, np.zeros((mesh.cells, 2))
    for number, stream in enumerate(simulation.problem.streams):
        route, free = navigation.ways[stream.goal].route, navigation.paces.free[number]
        sums = lag, held[stream.goal], flux
        _add_delays(*simulation.walking(number), mesh.areas, route.direction, free, *sums)
    for goal, people in held.items():
        if goal.waypoint is None:
            cells, exits = np.flatnonzero(people > 0), navigation.ways[goal].route.exit
            queues += np.bincount(exits[cells] + 1, people[cells], len(queues))
        else:
            waypoints[goal.waypoint] += people.sum()
    spread = simulation.spread or np.asarray
    queues = np.append(queues[1:], [*waypoints.values()])
    return Delays(simulation.density(), spread(lag), queues, held, flux)


@kernel
def _add_delays(
    cells: Integers,
    people: Floats,
    velocity: Floats,
    areas: Floats,
    route: Floats,
    free: Floats,
    lag: Floats,
    held: Floats,
    flux: Floats,
) -> None:
    for row, cell in enumerate(cells):
        x, y, density = velocity[row, 0], velocity[row, 1], people[row] / areas[cell]
        lost = min(max(1 - (x * route[cell, 0] + y * route[cell, 1]) / free[cell], 0.0), 1.0)
        lag[cell] += density * lost
        held[cell] += people[row] * (lost > 0.5)
        flux[cell, 0] += density * x
        flux[cell, 1] += density * y


def first_routes(problem: Problem) -> dict[str, Floats]:
    """Each crowd's `distance` to its first goal at the start, and its route's `direction`."""
    goals = {stream.crowd: stream.goal for stream in reversed(problem.streams)}
    routes = [problem.finder.way(goals[crowd], 0.0).route for crowd in sorted(goals)]
    return {key: np.stack([getattr(r, key) for r in routes]) for key in ("distance", "direction")}

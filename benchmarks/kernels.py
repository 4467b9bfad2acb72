"""The step and its push-forward, timed in this process."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import shapely
from commands import HALL

import fempeds
from fempeds.cell_lists import listing
from fempeds.density.convoys import Convoys, Walkers
from fempeds.density.push import PushForward
from fempeds.density.simulation import DensitySimulation
from fempeds.patches import Patches
from fempeds.results import observing
from fempeds.simulation.problem import assemble


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def started(scenario: fempeds.Scenario, threads: int = 1) -> DensitySimulation:
    problem = assemble(scenario)
    simulation = DensitySimulation(problem, Patches(problem.mesh.cells, threads))
    simulation.decide()
    advance(simulation)
    return simulation


def advance(simulation: DensitySimulation) -> None:
    simulation.move(simulation.problem.step)
    simulation.decide()


def room(area: float, size: float = 1.0) -> fempeds.Scenario:
    """A room in the hall's proportions, with one person a square metre in every cell."""
    depth = (area / 1.5) ** 0.5
    return fempeds.Scenario(
        plan={"wkt": shapely.box(0, 0, 1.5 * depth, depth).wkt},
        mesh={"size": size},
        exits=[{"name": "door", "line": [(0.75 * depth - 1, 0), (0.75 * depth + 1, 0)]}],
        crowds=[{"name": "all", "density": 1}],
    )


def step_seconds(*simulations: DensitySimulation) -> list[float]:
    """The median step of each. They take turns, so that the machine's moods fall on all alike."""
    rounds = [[median_seconds(partial(advance, one), 20) for one in simulations] for _ in range(7)]
    return np.median(rounds, axis=0).tolist()


@dataclass(frozen=True)
class PushTimes:
    """Seconds a cell, and the greatest difference in density between the two methods."""

    afresh: float
    kept: float
    shapely: float
    difference: float


def push_forward() -> PushTimes:
    """One step of the hall's own velocities, by the compiled walk and by Shapely.

    The compiled path finds every overlap afresh, and then keeps them all. Shapely is given the
    pairs whose bounding boxes meet.
    """
    simulation = started(fempeds.load_scenario(HALL))
    mesh, step, frame = (
        simulation.problem.mesh,
        simulation.problem.step,
        observing.frame(simulation),
    )
    cells = shapely.polygons(mesh.corners)
    corners = mesh.corners + step * frame.velocity[:, None]
    # Shapely knows nothing of sliding, so people who would meet a wall stand still for both.
    swept = shapely.convex_hull(
        shapely.multipoints(np.concatenate([mesh.corners, corners], axis=1))
    )
    moving = shapely.covers(shapely.union_all(cells), swept) & (frame.speed > 0)
    sources = np.flatnonzero(moving)

    def by_shapely(pairs: np.ndarray) -> np.ndarray:
        moved = shapely.polygons(corners[sources])
        people = shapely.area(shapely.intersection(moved[pairs[0]], cells[pairs[1]]))
        people *= frame.density[sources[pairs[0]]]
        return np.bincount(pairs[1], people, mesh.cells) / mesh.areas + frame.density * ~moving

    convoys, patches = Convoys.of([[0]], [0]), Patches(mesh.cells, 1)
    walkers = Walkers.of(np.empty((1, mesh.cells)), 1, patches, moving)
    transport = PushForward(mesh, patches, convoys, exits=0, counted=sources[:0])
    transport.open(0, mesh.twins)
    walkers.together[0], walkers.moving[0] = frame.density, listing(patches, moving)
    no_limit = np.full(mesh.cells, np.inf)
    walkers.speed[0] = np.hypot(*frame.velocity.T)
    walkers.direction[0, sources] = frame.velocity[sources] / walkers.speed[0, sources, None]

    def compiled(afresh: bool) -> np.ndarray:
        if afresh:
            transport.shifts["reach"] = 0.0
        walkers.density[0] = frame.density
        transport.push(walkers, walkers.speed, step, no_limit)
        return walkers.density[0]

    tree, moved = shapely.STRtree(cells), shapely.polygons(corners[sources])
    boxes = tree.query(moved)
    return PushTimes(
        median_seconds(partial(compiled, True), 300) / len(sources),
        median_seconds(partial(compiled, False), 300) / len(sources),
        median_seconds(lambda: by_shapely(boxes), 3) / len(sources),
        float(np.abs(compiled(True) - by_shapely(boxes)).max()),
    )


def streaming(simulation: DensitySimulation) -> tuple[float, float]:
    """The bytes of the arrays that a step uses, and the seconds to read as many once."""
    state = vars(simulation)
    transport, perception = vars(state["_transport"]), vars(state["_perception"])
    (zones,), tally = perception["_sectors"].values(), transport["_tally"]
    crowding = transport["_crowding"]
    arrays = [
        *(array for array in state["_walkers"] if isinstance(array, np.ndarray)),
        *(array for array in tally if array is not tally.gains_by_class),
        *(array for array in crowding if array is not crowding.links),
        transport["_takes"],
        transport["shifts"],
        transport["_floor"].areas,
        transport["_floor"].stencils,
        perception["_routes"][0],
        perception["_buffers"][0],
    ]
    for ragged in (transport["overlaps"], zones.repulsion.seen):
        arrays += [ragged.rows, ragged.entries[: ragged.rows["count"].clip(0).sum()]]
    buffer = np.ones(sum(array.nbytes for array in arrays) // 8, np.int64)
    return buffer.nbytes, median_seconds(buffer.max, 30)

"""The map from start to end: the run without the obstacle, the estimate and its correction."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry, affinity

from fempeds.arrays import Floats
from fempeds.building.floors import shape_floors
from fempeds.building.storeys import surface_index
from fempeds.errors import ScenarioError
from fempeds.improvement.changes import written
from fempeds.improvement.comparability import cleared, with_same_people
from fempeds.improvement.cost_map.correction import Correction
from fempeds.improvement.cost_map.footprints import CellFinder, Footprints
from fempeds.improvement.cost_map.terms import Estimate
from fempeds.improvement.cost_map.traffic import Traffic
from fempeds.improvement.jobs import check_has_queues
from fempeds.plans.names import unique
from fempeds.results.floor_map import FloorMap, floor_map
from fempeds.runs.loop import Run
from fempeds.runs.options import Options, Progress
from fempeds.runs.recorders import FloorRecorder
from fempeds.scenario import Obstacle, Scenario, change_scenario, load_scenario
from fempeds.scenario.places import shape_of
from fempeds.studies.meshes import SharedMeshes

RUNS = 15
_MOST_PLACES = 5000
# No run is spent on a place that is likely to cost over this share of the time.
_PLAIN_TO_SEE = 0.2
_SLIGHT = 3e-5  # of the time: greater costs are interpolated by their logarithms


@dataclass(frozen=True)
class CostMap:
    """The seconds that an obstacle adds to the mean time to leave, with the same people.

    Attributes:
        x: (nx,), where its centroid lies, in even steps. `y` is (ny,).
        cost: (ny, nx). It is NaN where the obstacle does not fit, and ∞ where it shuts a way.
        mean_time: That without it.
        storey: The name of its storey, or "" where there is only one.
        measured: (runs, 3), the x, y and cost of each place that was run.
        floors: The building, for a picture.
        error: The median by which the map missed each of those runs, when it was made from the
            others. Places whose costs differ by less are in no sure order. NaN with no runs.
    """

    x: Floats
    y: Floats
    cost: Floats
    mean_time: float
    storey: str
    measured: Floats
    floors: FloorMap
    error: float = math.nan

    def at(self, x: float, y: float) -> float:
        """The cost with its centroid there, from those of the four places round it that fit."""
        across, up = (
            np.maximum(1 - np.abs(steps - at) / (steps[1] - steps[0]), 0)
            for steps, at in ((self.x, x), (self.y, y))
        )
        weights = np.outer(up, across) * ~np.isnan(self.cost)
        if not weights.any():
            return math.nan
        if np.isinf(self.cost.flat[weights.argmax()]):
            return math.inf
        used = (weights > 0) & np.isfinite(self.cost)
        # Costs span decades, and a plain mean would lend a doorway's to the places beside it.
        small = _SLIGHT * self.mean_time
        mean = np.average(np.arcsinh(self.cost[used] / small), weights=weights[used])
        return small * math.sinh(mean)


def cost_map(
    scenario: Scenario | str | Path,
    obstacle: Obstacle,
    *,
    runs: int = RUNS,
    progress: Progress | None = None,
) -> CostMap:
    """Map what an obstacle would cost, on one thread. Nothing is written.

    Args:
        obstacle: It gives the shape and the storey. One of that name is first taken out.
        runs: How many places are run, after the run without it.
        progress: Called with what is being done, and the share that is done.
    """
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    check_has_queues(scenario)
    tell = progress or Options.progress
    others = [own for own in scenario.obstacles if own.name != obstacle.name]
    scenario = scenario.model_copy(update={"obstacles": tuple(others)})
    tell("Running without the obstacle", 0.0)
    meshes = SharedMeshes(scenario)
    layout, who = meshes.lay_out(scenario), f"obstacle '{obstacle.name}'"
    storey = surface_index(layout.building.names, obstacle.storey, who)
    shape = shape_of(obstacle)
    shape = affinity.translate(shape, *np.negative(shape.centroid.coords[0]))
    x, y, fits = _grid(shape_floors(scenario, layout.building).shapes[storey], shape)
    if not fits.any():
        raise ScenarioError(f"{who} fits nowhere on the floor. Make it smaller.")
    places = (x + 1j * y[:, None])[fits]

    run = Run(scenario, Options(threads=1, layout=layout))
    assert isinstance(run.recorder, FloorRecorder)
    simulation = run.recorder.simulation
    start, traffic = simulation.density().copy(), Traffic(simulation, storey)
    time = cleared(outcome := run.complete(traffic.look)).mean_time or 0.0
    traffic.look()
    estimate = Estimate(
        traffic, storey, Footprints(shape, places, CellFinder(layout.mesh, traffic.cells))
    )
    reach = max(2.0, math.sqrt(shape.area), math.sqrt(layout.mesh.areas[traffic.cells].sum()) / 10)
    correction, shut = Correction(estimate.terms(), places, reach, time), estimate.shut()

    rows = np.array(
        correction.telling(runs, ~shut & (correction.estimate < _PLAIN_TO_SEE * time)), int
    )
    people, found = simulation.problem.start @ layout.mesh.areas, np.zeros(len(rows))
    name = next(unique(["obstacle"], {own.name for own in others}))
    for number, at in enumerate(places[rows]):
        tell(f"Running place {number + 1} of {len(rows)}", (number + 1) / (len(rows) + 1))
        area = written(affinity.translate(shape, at.real, at.imag))
        placed = Obstacle(name=name, storey=obstacle.storey, area=area)
        found[number] = _mean_time(scenario, placed, people, meshes) - time
    rows, found = rows[~np.isnan(found)], found[~np.isnan(found)]
    clear = np.isfinite(found)
    costs = np.where(shut, np.inf, correction.corrected(rows[clear], found[clear]))
    costs[rows] = found
    cost = np.full(fits.shape, np.nan)
    cost[fits] = costs
    return CostMap(
        *(x, y, cost, time, layout.building.names[storey]),
        measured=np.column_stack([places[rows].real, places[rows].imag, found]),
        floors=floor_map(layout, start, outcome.maps["peak_density"], simulation.density()),
        error=correction.error(rows[clear], found[clear]),
    )


def _grid(floor: Geometry, shape: Geometry) -> tuple[Floats, Floats, np.ndarray]:
    """The steps in x and y, and (ny, nx) whether the shape lies wholly on the floor there."""
    low, high = np.reshape(floor.bounds, (2, 2))
    step = max(math.sqrt(shape.area) / 6, math.sqrt(floor.area / _MOST_PLACES))
    step = round(step, 1 - math.floor(math.log10(step)))
    x, y = (
        np.arange(a, b + 2 * step, step)
        for a, b in zip(np.floor(low / step) * step, high, strict=True)
    )
    shapely.prepare(floor)
    points = np.stack(np.meshgrid(x, y), axis=-1)
    fits = shapely.contains_xy(floor, points[..., 0], points[..., 1])
    fits |= not shape.intersects(shapely.Point(0, 0))
    shifts = np.repeat(points[fits], shapely.get_num_coordinates(shape), axis=0)
    placed = shapely.transform(np.full(fits.sum(), shape), lambda corners: corners + shifts)
    fits[fits] = shapely.covers(floor, placed)
    return x, y, fits


def _mean_time(
    scenario: Scenario, obstacle: Obstacle, people: Floats, meshes: SharedMeshes
) -> float:
    """With the obstacle: ∞ if it shuts a way, and NaN if `time.end` cuts the run short."""
    placed = scenario.model_copy(update={"obstacles": (*scenario.obstacles, obstacle)})
    try:
        placed = change_scenario(placed, with_same_people(placed, people, meshes))
        summary = meshes.run(placed, times_only=True).summary
    except ScenarioError:
        return math.inf
    assert summary is not None
    if summary.clearance_time is None or summary.mean_time is None:
        return math.inf if summary.status == "stuck" else math.nan
    return summary.mean_time

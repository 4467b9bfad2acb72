"""The map of what an obstacle would cost, against a run at each of 100 random places.

The runs are kept in out/, under the fingerprint of the scenario and the number of the model.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from obstacle_plans import PLANS, ROOT
from scipy.stats import spearmanr

import fempeds
from fempeds.results.directory import fingerprint
from fempeds.studies.meshes import SharedMeshes
from fempeds.version import MODEL

PLACES = 100


@dataclass(frozen=True)
class Agreement:
    """The rank `correlation` of the map with the runs, and the `runs` that the map made."""

    correlation: float
    runs: int


def square(side: float, x: float = 0.0, y: float = 0.0) -> fempeds.Obstacle:
    return fempeds.Obstacle(name="trial", shape="rectangle", x=x, y=y, width=side, depth=side)


def brute_force(scenario: fempeds.Scenario, side: float, factor: float = 1.0) -> np.ndarray:
    """(PLACES, 3): x, y and what a run adds to the mean time, with cells of a share of the size."""
    path = ROOT / "out/obstacle-costs" / f"{fingerprint(scenario)[:16]}-{side}-{factor}-{MODEL}.npy"
    if path.exists():
        return np.load(path)
    meshes, random, rows = SharedMeshes(scenario), np.random.default_rng(0), []

    def time(*obstacles: fempeds.Obstacle) -> float:
        try:
            own = meshes.resized(scenario.model_copy(update={"obstacles": obstacles}), factor)
            return meshes.run(own, factor, times_only=True).summary.mean_time or np.inf
        except fempeds.ScenarioError:
            return np.inf

    floor, without = meshes.building(scenario).plans[0].floor, time()
    while len(rows) < PLACES:
        at = random.uniform(*np.reshape(floor.bounds, (2, 2)))
        if floor.covers(shapely.box(*(at - side / 2), *(at + side / 2))):
            rows.append((*at, time(square(side, *at)) - without))
    path.parent.mkdir(parents=True, exist_ok=True)
    np.save(path, rows)
    return np.array(rows)


def repeatability(name: str) -> float:
    """The rank correlation of the runs with the same runs on cells that are 7% smaller."""
    scenario, side = PLANS[name][0](), PLANS[name][1]
    return float(spearmanr(*(brute_force(scenario, side, f)[:, 2] for f in (1.0, 0.93)))[0])


def agreement(name: str) -> Agreement:
    """A place for which the map has no figure counts as costing nothing."""
    scenario, side = PLANS[name][0](), PLANS[name][1]
    rows, costs = brute_force(scenario, side), fempeds.cost_map(scenario, square(side))
    mapped = np.nan_to_num([costs.at(x, y) for x, y, _ in rows])
    return Agreement(float(spearmanr(mapped, rows[:, 2])[0]), 1 + len(costs.measured))

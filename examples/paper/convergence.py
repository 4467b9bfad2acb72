"""The scheme against exact solutions, and agents against the density."""

from dataclasses import dataclass
from tempfile import mkdtemp

import numpy as np
from claims import HERE, last

import fempeds
from fempeds.measures import Measure, wasserstein

RADIUS, START, DURATION = 0.25, (0.3, 0.3), 0.3

# The mesh sizes and F_c. Cohesion looks across the whole floor, which makes fine meshes slow.
CASES = {
    "Translation": ((0.04, 0.02, 0.01, 0.005), 0),
    "Contraction": ((0.1, 0.05, 0.025, 0.0125), 1),
}


def exact(x, y, time, cohesion):
    """A smooth hill of one person that walks right at 1 m/s, without repulsion.

    All-to-all cohesion gives ν = F_c (centre − x), so the hill shrinks by exp(−F_c t).
    """
    radius = RADIUS * np.exp(-cohesion * time)
    square = ((x - START[0] - time) ** 2 + (y - START[1]) ** 2) / radius**2
    return 4 / (np.pi * radius**2) * np.maximum(1 - square, 0) ** 3


@dataclass(frozen=True)
class Errors:
    """For each mesh size h: in L¹, in W₁, and the greatest in one cell's mass."""

    sizes: np.ndarray
    l1: np.ndarray
    w1: np.ndarray
    cell: np.ndarray


def order(sizes, errors):
    """The slope of the least-squares line through log error against log size."""
    return np.polyfit(np.log(sizes), np.log(errors), 1)[0]


def scheme_errors(folder, sizes, cohesion):
    """With Δt = h/2, which keeps the theorem's condition Δt |v| ≤ h."""
    rows = []
    for size in sizes:
        hill = fempeds.Crowd(
            name="hill", density=lambda x, y: exact(x, y, 0, cohesion), direction=(1, 0)
        )
        scenario = fempeds.Scenario(
            plan={"wkt": "POLYGON ((0 0, 1.1 0, 1.1 0.6, 0 0.6, 0 0))", "units": "m"},
            mesh={"size": size},
            time={"end": DURATION, "step": size / 2, "frame": DURATION},
            model={
                "preset": "unconstrained",
                "repulsion": 0,
                "repulsion_radius": size,
                "cohesion": cohesion,
            },
            crowds=[hill],
        )
        result = fempeds.run(scenario, mkdtemp(dir=folder))
        found, corners = last(result), result.points[result.triangles, :2]
        (ax, ay), (bx, by) = (corners[:, 1:] - corners[:, :1]).transpose(1, 2, 0)
        # The middles of the edges integrate a quadratic exactly.
        middles = (corners + np.roll(corners, 1, axis=1)) / 2
        masses = exact(*middles.T, DURATION, cohesion).mean(axis=0) * (ax * by - ay * bx) / 2
        gaps = np.abs(found.masses - masses)
        rows.append(
            (size, gaps.sum(), wasserstein(found, Measure(found.points, masses)), gaps.max())
        )
    return Errors(*np.transpose(rows))


def agents_against(density, counts, seeds=3):
    """The mean W₁ between the result of arrangement.toml and N agents who start at random.

    They share its mass, and move in free space, as the group never nears a wall.
    """
    settings = {"scale": "agents", "time.end": density.summary.end_time}
    distances = []
    for count in counts:
        keys = {"agents.weight": density.summary.people / count, "agents.runs": seeds}
        scenario = fempeds.load_scenario(HERE / "arrangement.toml", settings | keys)
        free = scenario.model_copy(update={"plan": None, "mesh": fempeds.MeshSettings()})
        states = [Measure(rows.position) for rows in fempeds.run(free).ensemble()]
        distances.append(np.mean([wasserstein(last(density), state) for state in states]))
    return np.array(distances)

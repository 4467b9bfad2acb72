"""What each experiment of the paper must show, measured from its result."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import mkdtemp

import numpy as np

import fempeds
from fempeds import measures
from fempeds.measures import Measure

HERE = Path(__file__).parent

# The lengths and times of agents_arrangement.toml, in those of arrangement.toml.
AGENT_SCALE = 31.25


def run(name, folder, settings=None):
    """Run an experiment in a new directory under `folder`, with some keys changed."""
    scenario = fempeds.load_scenario(HERE / f"{name}.toml", settings)
    return fempeds.run(scenario, mkdtemp(prefix=name, dir=folder))


def last(result):
    return Measure.of(result, result.summary.end_time)


def endings(result):
    """The last state of each run of an ensemble."""
    return [Measure(rows.position) for rows in result.ensemble()]


@dataclass(frozen=True)
class Lanes:
    """In the middle fifth of the corridor, at the end. Lanes must also run on beyond it.

    `onset` is the time from which there are always three lanes and a segregation of 0.9.
    """

    count: int
    segregation: float
    onset: float


def lanes(result):
    rows = []
    for time in (time for time in result.times if time > 0.6):
        crowds = [Measure.of(result, time, crowd) for crowd in ("rightward", "leftward")]
        middle, *sides = (
            [crowd.within((low, 0), (high, 1)) for crowd in crowds]
            for low, high in ((0.4, 0.6), (0.3, 0.4), (0.6, 0.7))
        )
        # Two ragged fronts that face each other in the middle are no lanes yet.
        count = min(
            measures.lane_count(*part, size=0.025) if all(crowd.total for crowd in part) else 0
            for part in (middle, *sides)
        )
        rows.append((time, count, measures.segregation(*middle)))
    times, counts, shares = np.transpose(rows)
    mixed = times[(counts < 3) | (shares < 0.9)].max(initial=0)
    return Lanes(int(counts[-1]), shares[-1], times[times > mixed].min(initial=np.inf))


@dataclass(frozen=True)
class Arrangement:
    """A group's shape at the start and at the end, and two speeds as shares of the free speed.

    The `leaders` are the front 2% at the end, and their speed is the way that this part of the
    group has come. The `body` is the centre of mass.
    """

    before: measures.Shape
    after: measures.Shape
    leaders: float
    body: float


def arrangement(result):
    duration, states = result.summary.end_time, (Measure.of(result, 0), last(result))
    before, after = map(measures.group_shape, states)
    fronts = [
        np.quantile(state.points[:, 0], 0.98, weights=state.masses, method="inverted_cdf")
        for state in states
    ]
    body = after.centre[0] - before.centre[0]
    return Arrangement(before, after, (fronts[1] - fronts[0]) / duration, body / duration)


def scales_apart(density, agents):
    """W₁ between the two arrangements at the end, in the density's lengths."""
    return measures.wasserstein(last(density), Measure(last(agents).points / AGENT_SCALE))


def cluster_masses(result, time):
    """Each cluster's share of everybody. A cluster is where the density is a fifth of its peak."""
    state = Measure.of(result, time)
    found = measures.clusters(state, gap=1.5 * result.summary.mesh.size, ignore=0.2)
    return [cluster.total / state.total for cluster in found]


@dataclass(frozen=True)
class Jam:
    """At the `time` when half have left, in boxes before and after the gap."""

    time: float
    start_density: float
    density_before: float
    density_after: float
    speed_before: float
    speed_after: float
    left_inside: float


def jam(result):
    counts, people = result.counts, result.summary.people
    frame = result.frame(np.interp(people / 2, counts["exit:east"], counts["time"]))
    state = Measure.of(result, frame.time)
    figures = []
    for low, high in (((0.42, 0.42), (0.52, 0.58)), ((0.7, 0.42), (0.8, 0.58))):
        mass = state.within(low, high).total
        motion = Measure(state.points, state.masses * frame.speed).within(low, high).total
        figures.append((mass / np.subtract(high, low).prod(), motion / mass))
    densities, speeds = np.transpose(figures)
    start = result.frame(0).density.max()
    return Jam(frame.time, start, *densities, *speeds, result.summary.remaining / people)


def bond_orders(states):
    """The median |ψ₆| of each state."""
    return np.array([np.median(np.abs(measures.bond_order(state))) for state in states])


def preferred_orientation(states):
    """Rayleigh's test on the orientation of each crystal's hexagons.

    Returns the mean resultant length, which is 1 if all agree, and the chance that orientations
    with no preference give one as long.
    """
    turns = np.array([measures.bond_order(state).mean() for state in states])
    length = abs((turns / np.abs(turns)).mean())
    return length, np.exp(-len(turns) * length**2)


def lines(states):
    """Each group's aspect ratio, and the angle in degrees between its long axis and the motion."""
    shapes = [measures.group_shape(state) for state in states]
    tilts = np.degrees(np.arccos([min(shape.axis[0], 1) for shape in shapes]))
    return np.array([shape.aspect_ratio for shape in shapes]), tilts


def sweep(folder, steps=8, runs=10):
    """For (α_r, α_c) from (2π, 2π) to (π/4, π): the angles, each run's ending, and the median of
    the spread along the motion over that across it."""
    rows = []
    for angles in np.linspace((2 * np.pi, 2 * np.pi), (np.pi / 4, np.pi), steps):
        keys = dict(zip(("model.repulsion_angle", "model.cohesion_angle"), angles, strict=True))
        states = endings(run("line", folder, keys | {"agents.runs": runs}))
        stretches = [np.divide(*measures.group_shape(state).spread) for state in states]
        rows.append((angles, states, float(np.median(stretches))))
    return rows

"""`quickest` on random buildings, against the quickest flow over time on their graph of doors.

The bound shares no code with the model.
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import product
from multiprocessing import get_context

import numpy as np
import shapely
from guidelines import Finding, Runner
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

import fempeds

SPEED, FLOW, WALL = 1.34, 1.3, 0.2
# The bound's time step in seconds, and the parts of a person that it counts in.
TICK, PARTS = 0.5, 1000
OUTSIDE = -1


@dataclass(frozen=True)
class Doorway:
    """A `line` between two `rooms`, of which the second may be `OUTSIDE`."""

    line: shapely.LineString
    rooms: tuple[int, int]


@dataclass(frozen=True)
class Building:
    """Rectangular `rooms` with their `people`, and two to five exits."""

    rooms: list[shapely.Polygon]
    people: list[float]
    doors: list[Doorway]
    exits: list[Doorway]

    def scenario(self, exits: int) -> fempeds.Scenario:
        """With the first so many exits. Its inner doors are only gaps in walls."""
        gaps = [door.line.buffer(WALL, cap_style="flat") for door in self.doors]
        return fempeds.Scenario(
            plan={"wkt": shapely.union_all([*self.rooms, *gaps]).wkt},
            model={"routing": "quickest"},
            exits=[{"name": f"{n}", "line": way.line} for n, way in enumerate(self.exits[:exits])],
            crowds=[{"name": "all", "density": self._density}],
        )

    def _density(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        rooms = zip(self.rooms, self.people, strict=True)
        return sum(people / room.area * shapely.contains_xy(room, x, y) for room, people in rooms)


def random_building(seed: int) -> Building:
    """A grid of two to six rooms, with doors along a random tree and some more."""
    random = np.random.default_rng(seed)
    columns, rows = [(2, 1), (3, 1), (2, 2), (3, 2)][random.integers(4)]
    xs, ys = (np.cumsum([0, *random.uniform(5, 13, n).round(1)]) for n in (columns, rows))
    places = list(product(range(columns), range(rows)))
    rooms = [shapely.box(xs[i], ys[j], xs[i + 1] - WALL, ys[j + 1] - WALL) for i, j in places]

    def opening(room: int, side: tuple[int, int], offset: float) -> shapely.LineString:
        low, high = np.reshape(rooms[room].bounds, (2, 2))
        along, width = int(side[0] != 0), round(random.uniform(0.8, 2.0), 2)
        start = round(random.uniform(low[along] + 0.5, high[along] - 0.5 - width), 2)
        ends = np.tile((high if sum(side) > 0 else low) + offset, (2, 1))
        ends[:, along] = start, start + width
        return shapely.LineString(ends)

    walls = [
        (room, side, (i + side[0], j + side[1]))
        for room, (i, j) in enumerate(places)
        for side in ((1, 0), (0, 1), (-1, 0), (0, -1))
    ]
    doors, exits, group = [], [], np.arange(len(rooms))
    count = random.integers(2, 6)
    for room, side, place in (walls[n] for n in random.permutation(len(walls))):
        if place not in places:
            if len(exits) < count:
                exits.append(Doorway(opening(room, side, 0.0), (room, OUTSIDE)))
        elif sum(side) > 0:
            other = places.index(place)
            if group[room] != group[other] or random.random() < 0.5:
                doors.append(Doorway(opening(room, side, WALL / 2), (room, other)))
                group[group == group[other]] = group[room]
    densities = random.uniform(0.2, 1.6, len(rooms)) * (random.random(len(rooms)) < 0.8)
    densities[random.integers(len(rooms))] = random.uniform(1.0, 1.8)
    return Building(
        rooms, [d * r.area for d, r in zip(densities, rooms, strict=True)], doors, exits
    )


def least_time(building: Building, exits: int, flow: float = FLOW) -> float:
    """When all could be out at best, with straight walks and doors that pass `flow` a metre."""
    ways = [*building.doors, *building.exits[:exits]]
    low, high = 0, 64
    while not _all_out(building, ways, high, flow):
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if _all_out(building, ways, middle, flow) else (middle, high)
    return high * TICK


def _all_out(building: Building, ways: list[Doorway], ticks: int, flow: float) -> bool:
    """By the greatest flow through a copy of each door's two sides for every tick."""
    source, sink, arcs, plenty = 0, 1, [], 10**8
    before = 2 + np.arange(len(ways) * ticks).reshape(len(ways), ticks)
    after, spot, everybody = before + before.size, 2 + 2 * before.size, 0
    for number, way in enumerate(ways):
        arcs.append((before[number, :-1], before[number, 1:], plenty))
        arcs.append((before[number], after[number], round(flow * way.line.length * TICK * PARTS)))
        if OUTSIDE in way.rooms:
            arcs.append((after[number], sink, plenty))
            continue
        for onward, other in enumerate(ways):
            if onward != number and set(way.rooms) & set(other.rooms):
                walk = round(way.line.distance(other.line) / SPEED / TICK)
                arcs.append((after[number, : max(ticks - walk, 0)], before[onward, walk:], plenty))
    for number, (room, people) in enumerate(zip(building.rooms, building.people, strict=True)):
        low, high = np.reshape(room.bounds, (2, 2))
        for share in product(np.arange(0.5, 8) / 8, repeat=2):
            point, part = shapely.Point(low + share * (high - low)), round(people * PARTS / 64)
            arcs.append((source, spot, part))
            for door, way in enumerate(ways):
                walk = int(way.line.distance(point) / SPEED / TICK)
                if number in way.rooms and walk < ticks:
                    arcs.append((spot, before[door, walk], plenty))
            spot, everybody = spot + 1, everybody + part
    tails, heads, sizes = np.hstack(
        [np.reshape(np.broadcast_arrays(*arc), (3, -1)) for arc in arcs]
    )
    graph = csr_array((sizes.astype(np.int32), (tails, heads)), shape=(spot, spot))
    return maximum_flow(graph, source, sink).flow_value == everybody


@dataclass(frozen=True)
class Trial:
    """A building's clearance time with all its exits and with one `fewer`, and its bounds.

    Attributes:
        bound: The least time with all its exits.
        walk: The same where nobody has to wait.
    """

    time: float
    fewer: float
    bound: float
    walk: float

    @property
    def lengthening(self) -> float:
        """The share that the last exit adds to the time, or ∞ if either run never clears."""
        return self.time / self.fewer - 1 if np.isfinite(self.fewer) else np.inf

    @property
    def set_by_doors(self) -> bool:
        return self.bound > 2 * self.walk


def trial(seed: int) -> Trial:
    building = random_building(seed)
    exits = len(building.exits)
    summaries = (fempeds.run(building.scenario(n), threads=1).summary for n in (exits, exits - 1))
    times = (summary.clearance_time or np.inf for summary in summaries)
    return Trial(*times, least_time(building, exits), least_time(building, exits, flow=1000))


def findings(_: Runner, count: int = 200) -> list[Finding]:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        trials = list(pool.map(trial, range(count)))
    worst = max(one.lengthening for one in trials)
    queued = [one for one in trials if one.set_by_doors]
    errors = np.array([one.time / one.bound - 1 for one in queued])
    misses = [one for one, error in zip(queued, errors, strict=True) if error > 0.12]
    late = max((one.time - one.bound for one in misses), default=0.0)
    why_not = (
        f"No other is over {late:.1f} s late. The bound lets the last people "
        "take the very shortest line from door to door. The failure's own bound is 5% of the "
        "buildings, and 8 s"
    )
    return [
        Finding(
            "One more exit",
            f"{count} random buildings of 2 to 6 rooms and 2 to 5 exits, `quickest`",
            "It never lengthens the time by over 3%",
            f"At worst {worst:+.1%}",
            worst <= 0.03,
        ),
        Finding(
            "Flow over time",
            f"The {len(queued)} of them in which the doors more than double the least time",
            "Within 12% of the quickest flow over time on the graph of doors",
            f"{len(queued) - len(misses)} are. From {errors.min():+.1%} to {errors.max():+.1%}, "
            f"with a median of {np.median(errors):+.1%}",
            not misses and errors.min() > -0.02,
            why_not * bool(0 < len(misses) <= 0.05 * count and late <= 8 and errors.min() > -0.02),
        ),
    ]

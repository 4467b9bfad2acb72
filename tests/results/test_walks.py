"""Travel distances, against a visibility graph and hand figures."""

import math
from itertools import pairwise

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra
from shapely import LineString, Point, affinity, box
from support.building_parts import floor, rect, run

import fempeds
from fempeds.building.layout import lay_out
from fempeds.meshing import WALL
from fempeds.meshing.passages import passages
from fempeds.meshing.travel import Travel

EXITS = [LineString([(0, 2), (0, 3.5)]), LineString([(11, 12), (15, 12)])]


def random_floor(random):
    """Columns and thin walls: on a grid, where many corners line up, or at any angle."""
    on_grid, solids = random.random() < 0.4, []
    for _ in range(random.integers(5, 25)):
        x, y, length = random.uniform((1, 1, 0.5), (19, 11, 6))
        if on_grid:
            size = (round(length) + 1, 0.5)[:: random.choice([1, -1])]
            solids.append(box(round(x), round(y), round(x) + size[0], round(y) + size[1]))
        elif length < 2:
            solids.append(Point(x, y).buffer(length / 3, quad_segs=3))
        else:
            solids.append(affinity.rotate(box(x, y, x + length, y + 0.1), random.uniform(0, 180)))
    solid = shapely.union_all(solids) - shapely.union_all(shapely.buffer(EXITS, 0.7, quad_segs=1))
    return box(0, 0, 20, 12) - solid


def by_visibility(shape, points, barrier):
    """Nobody crosses the barrier from its left to its right."""
    corners = np.unique(shapely.get_coordinates([shape, barrier, *EXITS]), axis=0)
    places, roomy = np.concatenate([corners, points]), shape.buffer(1e-7, join_style="mitre")
    shapely.prepare(roomy)

    def clear(lines):
        free = shapely.covers(roomy, lines)
        if barrier:
            steps = np.diff(shapely.get_coordinates(lines).reshape(*lines.shape, 2, 2), axis=-2)
            right = np.diff(barrier.coords, axis=0)[0, ::-1] * (1, -1)
            free &= ~(shapely.crosses(lines, barrier) & (steps[..., 0, :] @ right > 0))
        return np.where(free, shapely.length(lines) + 1e-12, np.inf)

    straight = [shapely.shortest_line(shapely.points(places), way) for way in EXITS]
    straight = [np.where(shapely.length(own) < 1e-9, 1e-12, clear(own)) for own in straight]
    pairs = np.stack(np.broadcast_arrays(places[None], corners[:, None]), axis=2)
    graph = np.full((len(places) + 1,) * 2, np.inf)
    graph[: len(corners), :-1], graph[-1, :-1] = (
        clear(shapely.linestrings(pairs)),
        np.min(straight, 0),
    )
    return dijkstra(graph, indices=len(places))[len(corners) : -1]


@pytest.mark.parametrize(
    "seed", [*range(5), *(pytest.param(seed, marks=pytest.mark.verify) for seed in range(5, 60))]
)
def test_walks_are_those_of_a_visibility_graph(seed):
    random = np.random.default_rng(seed)
    plan = random_floor(random)
    # Every other plan has a one-way line at any angle, which may run through walls.
    barrier = LineString(random.uniform((1, 1), (19, 11), (2, 2))) if seed % 2 else None
    scenario = fempeds.Scenario(
        plan={"wkt": plan.wkt},
        doors=[{"name": "barrier", "line": barrier}] if barrier else [],
        mesh={"size": random.uniform(0.5, 1.5)},
        exits=[{"name": f"{n}", "line": line} for n, line in enumerate(EXITS)],
    )
    mesh = lay_out(scenario).mesh
    across = passages(mesh, dict(enumerate(mesh.tagged("exit").values())))
    for tag in mesh.tagged("door").values():
        across[tag.edges] = WALL
    travel = Travel(mesh, across)
    shape = shapely.coverage_union_all(shapely.polygons(mesh.corners)).simplify(1e-9)
    reached = np.flatnonzero(np.isfinite(travel.at_corners[:, 0]))
    most, worst_cell, worst = travel.worst(mesh.corners[reached], reached, 0 * reached, 1)
    cells = random.choice(mesh.cells, 200)
    points = np.einsum("kc,kcx->kx", random.dirichlet([0.5] * 3, 200), mesh.corners[cells])
    # The worst point may lie on the barrier, which has two distances, and which the mesh may have
    # moved by a millimetre to meet a corner.
    worst += 0.02 * (mesh.centres[worst_cell] - worst)
    cells, points = np.append(cells, worst_cell), np.concatenate([points, worst])
    expected = by_visibility(shape, points, barrier)
    assert travel.at(cells, points) == pytest.approx(expected, abs=1e-4)
    assert most[0] > 0.999 * expected[np.isfinite(expected)].max()
    for own in np.flatnonzero(np.isfinite(expected))[-30:]:
        walk = LineString(travel.walk(cells[own], points[own])[0])
        assert walk.length == pytest.approx(expected[own], abs=1e-4)
        assert shape.buffer(1e-5).covers(walk)


def briefly(**tables):
    return run(**tables, crowds=[{"name": "all", "people": 2}], time={"end": 0.5}).summary


def length(walk):
    return sum(math.hypot(a.x - b.x, a.y - b.y) for a, b in pairwise(walk))


def test_the_worst_point_lies_between_two_exits_and_on_no_point_of_the_mesh():
    summary = briefly(
        plan=floor((0, 0, 21, 6)),
        size=2,
        exits=[{"name": "w", "line": [[0, 0], [0, 1]]}, {"name": "e", "line": [[21, 0], [21, 3]]}],
        rooms=[{"name": "nook", "area": rect(1, 2, 4.3, 4.7)}],
    )
    x = (21**2 + 3**2 - 5**2) / 42
    assert summary.travel_distance == pytest.approx(math.hypot(x, 5), rel=1e-3)
    assert (summary.longest_walk[0].x, summary.longest_walk[0].y) == pytest.approx((x, 6), abs=0.03)
    nook = summary.rooms["nook"]
    assert nook.travel_distance == pytest.approx(math.hypot(4.3, 3.7))
    assert [(spot.x, spot.y) for spot in nook.walk] == [(4.3, 4.7), (0, 1)]


def test_a_walk_goes_down_a_dog_leg_stair_in_plan():
    flights = shapely.union_all([box(2, 0, 6, 1), box(2, 0, 3, 2.2), box(2, 1.2, 6, 2.2)])
    ends = {"foot": [[6, 0], [6, 1]], "head": [[6, 1.2], [6, 2.2]]}
    summary = briefly(
        plan=floor((0, 0, 12, 8)),
        storeys=[{"name": "ground"}, {"name": "first"}],
        stairs=[{"name": "S", "lower": "ground", "upper": "first", "area": flights, **ends}],
        exits=[{"name": "out", "line": [[12, 3], [12, 5]]}],
        rooms=[{"name": "office", "storey": "first", "area": rect(8, 4, 12, 8)}],
    )
    # To the head's near end, to the newel, round it, along the lower flight, and to the exit.
    by_hand = math.hypot(6, 5.8) + math.hypot(3, 1) + 0.2 + 3 + math.hypot(6, 2)
    office = summary.rooms["office"]
    assert office.travel_distance == pytest.approx(by_hand, rel=1e-4)
    assert length(office.walk) == pytest.approx(by_hand, rel=1e-3)
    assert list(dict.fromkeys(spot.level for spot in office.walk)) == ["first", "S", "ground"]
    assert summary.storeys["first"].travel_distance == summary.travel_distance > by_hand


def test_no_walk_takes_a_door_the_wrong_way_or_an_exit_that_is_never_open():
    corridor = {"plan": floor((0, 0, 20, 2))}
    west, east = ({"name": f"{x}", "line": [[x, 0], [x, 2]]} for x in (0, 20))
    door = {"name": "turnstile", "line": [[3, 0], [3, 2]], "direction": [1, 0]}
    one_way = briefly(**corridor, exits=[west, east], doors=[door])
    assert one_way.travel_distance == pytest.approx(17)
    assert briefly(**corridor, exits=[west | {"shuts": 0}, east]).travel_distance == pytest.approx(
        20
    )


@pytest.mark.parametrize("direction", [1, -1])
def test_a_long_one_way_line_is_crossed_only_its_way_and_wherever_that_is_shorter(direction):
    """It parts a hall lengthwise, and each half has an exit at one end."""
    corners = {"north": rect(0, 3.5, 1, 4), "south": rect(19, 0, 20, 0.5)}
    summary = briefly(
        plan=floor((0, 0, 20, 4)),
        size=1,
        exits=[
            {"name": "west", "line": [[0, 0], [0, 1]]},
            {"name": "east", "line": [[20, 3], [20, 4]]},
        ],
        doors=[{"name": "barrier", "line": [[0, 2], [20, 2]], "direction": [0, direction]}],
        rooms=[{"name": name, "area": area} for name, area in corners.items()],
    )
    free, barred = (summary.rooms[name] for name in ("south", "north")[::direction])
    assert (free.travel_distance, barred.travel_distance) == pytest.approx((math.hypot(1, 3), 20))
    assert length(free.walk) == pytest.approx(math.hypot(1, 3), rel=1e-3)


def test_a_walk_bends_at_the_jamb_of_a_one_way_door():
    summary = briefly(
        plan=floor((0, 0, 10, 2), (4, 2, 6, 8)),
        exits=[{"name": "out", "line": [[10, 0], [10, 1]]}],
        doors=[{"name": "gate", "line": [[4, 2], [6, 2]], "direction": [0, -1]}],
    )
    by_hand = math.hypot(2, 6) + math.hypot(4, 1)
    assert (summary.travel_distance, length(summary.longest_walk)) == pytest.approx([by_hand] * 2)


def test_a_room_that_reaches_no_exit_has_no_travel_distance():
    summary = briefly(
        plan={"wkt": shapely.union_all([box(0, 0, 4, 3), box(5, 0, 9, 3)]).wkt},
        exits=[{"name": "out", "line": [[0, 0], [0, 3]]}],
        rooms=[{"name": "vault", "area": rect(5, 0, 9, 3)}],
    )
    assert summary.rooms["vault"].travel_distance is None
    assert summary.travel_distance == pytest.approx(4)

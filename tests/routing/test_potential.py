import numpy as np
import pytest
import shapely
from scipy.special import iv, kv

from fempeds.meshing import WALL, Tag
from fempeds.meshing.lines import boundary_edges_along
from fempeds.meshing.passages import passages
from fempeds.meshing.triangulate import triangulate
from fempeds.routing.potential import Potential
from fempeds.routing.route import Router


def round_a_column(x, y):
    """Potential flow past the unit circle: harmonic, with no flux through it."""
    return 5 + x * (1 + 1 / (x * x + y * y))


def screened_round_a_column(x, y):
    """Solves Δu = u, with no flux through the unit circle."""
    return iv(0, np.hypot(x, y)) + iv(1, 1) / kv(1, 1) * kv(0, np.hypot(x, y))


@pytest.mark.parametrize("exact, decay", [(round_a_column, 0.0), (screened_round_a_column, 1.0)])
def test_the_potential_is_of_second_order_on_a_domain_with_a_hole(exact, decay):
    sizes, errors = [0.4, 0.2, 0.1, 0.05], []
    for size in sizes:
        hole = shapely.Point(0, 0).buffer(1, quad_segs=round(2 / size))
        mesh = triangulate(shapely.MultiPolygon([shapely.box(-3, -3, 3, 3) - hole]), size)
        potential = Potential(mesh, mesh.twins)
        truth, outer = exact(*potential.points.T), np.abs(potential.points).max(axis=1) > 3 - 1e-9
        found = np.exp(potential.log_solution(np.where(outer, truth, np.nan), decay))
        errors.append(np.sqrt(np.mean((found - truth) ** 2)))
    assert np.polyfit(np.log(sizes), np.log(errors), 1)[0] > 1.9


def router_to(floor, exit_line, size):
    mesh = triangulate(shapely.MultiPolygon(list(shapely.get_parts(floor))), size)
    edges = boundary_edges_along(mesh, 0, shapely.LineString(exit_line))
    across = passages(mesh, {0: Tag("exit", "", edges)})
    return mesh, across, Router(mesh, across, smoothing=2.0)


def test_the_way_is_known_five_kilometres_from_the_exit():
    mesh, _, router = router_to(shapely.box(0, 0, 5000, 4), [(0, 0), (0, 4)], 2.0)
    route = router.screened()
    # At the dead end ∂u/∂n = 0, so u is flat there.
    assert route.direction[mesh.centres[:, 0] < 4996, 0].max() < -0.98
    assert route.distance == pytest.approx(mesh.centres[:, 0], rel=0.02, abs=1)


def test_laplace_follows_the_papers_problem_in_a_square():
    mesh, across, router = router_to(shapely.box(0, 0, 1, 1), [(1, 0), (1, 1)], 0.025)
    direction = router.harmonic(np.flatnonzero(across == WALL)).direction
    (x, y), k = mesh.centres.T, np.pi * np.arange(1, 120, 2)[:, None]
    slope = np.stack([np.cosh(k * x) * np.sin(k * y), np.sinh(k * x) * np.cos(k * y)]) / np.sinh(k)
    exact = slope.sum(axis=1) / np.hypot(*slope.sum(axis=1))
    inner = (np.abs(mesh.centres - 0.5) < 0.4).all(axis=1)
    assert (direction * exact.T).sum(axis=1)[inner].min() > np.cos(np.radians(6))


def test_no_route_leaks_through_a_point_where_rooms_touch():
    rooms = shapely.box(0, 0, 4, 4) | shapely.box(4, 4, 8, 8)
    mesh, _, router = router_to(rooms, [(0, 0), (0, 4)], 1.0)
    assert np.array_equal(np.isinf(router.screened().distance), mesh.centres[:, 0] > 4)

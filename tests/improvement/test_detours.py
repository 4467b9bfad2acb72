"""Detours round an obstacle, against Shapely's convex hull."""

import numpy as np
import pytest
import shapely

from fempeds.improvement.cost_map.detours import Legs, Waverers, switching_costs

SQUARE = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])


def switches(start, end, slack, shut=(False,) * 4):
    """The share of a cell that leaves this walk for one that is clear, and `slack` longer."""
    legs = Legs(np.array([start, 9j]), np.array([end, 8j]), np.full(2, -1), np.ones(2, bool))
    cell = Waverers(np.array([[[0] * 3, [1] * 3]]), np.array([slack]), np.ones(1))
    switching_costs(
        legs, cell, SQUARE[None], np.array([shut]), 9.0, np.empty(2), cost := np.zeros(1)
    )
    return cost[0]


def detour(start, end, side):
    beside = SQUARE[((SQUARE - start) / (end - start)).imag * side > 0]
    points = np.array([start, end, *beside])
    return shapely.multipoints(shapely.points(points.real, points.imag)).convex_hull.length - (
        2 * abs(end - start)
    )


@pytest.mark.parametrize("seed", range(8))
def test_half_change_their_exit_where_the_shorter_way_round_is_as_long_as_the_other(seed):
    random = np.random.default_rng(seed)
    along, through = np.exp(2j * np.pi * random.random()), complex(*random.uniform(-0.9, 0.9, 2))
    start, end = through - 3 * along, through + 5 * along
    slack = min(detour(start, end, side) for side in (1, -1))
    assert switches(start, end, slack) == pytest.approx(0.5)


def test_nobody_goes_round_on_the_side_where_it_touches_a_wall():
    start, end = -4 + 0.9j, 4 + 0.9j
    slack = detour(start, end, -1)
    assert switches(start, end, slack) == 0
    assert switches(start, end, slack, (False, False, True, True)) == pytest.approx(0.5)

"""The measures, on patterns whose figures are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.stats import wasserstein_distance

import fempeds
from fempeds import measures
from fempeds.measures import Measure

GRID = (np.mgrid[0:40, 0:40].reshape(2, -1).T + 0.5) / 40


@given(st.integers(0, 10**6), st.integers(1, 3))
def test_the_distance_between_agents_is_that_of_the_best_matching(seed, dimensions):
    first, second = np.random.default_rng(seed).normal(size=(2, 12, dimensions))
    costs = cdist(first, second)
    expected = costs[linear_sum_assignment(costs)].mean()
    assert measures.wasserstein(Measure(first), Measure(second, 3)) == pytest.approx(expected)


def test_the_distance_between_densities_on_a_line_is_scipys():
    points, first, second = np.random.default_rng(0).random((3, 50))
    found = measures.wasserstein(Measure(points, first), Measure(points, second))
    assert found == pytest.approx(wasserstein_distance(points, points, first, second))


def test_merging_points_keeps_the_distance_of_a_shift():
    hills = [
        Measure(GRID, np.exp(-((GRID - (x, 0.5)) ** 2).sum(axis=1) / 0.01)) for x in (0.4, 0.45)
    ]
    assert measures.wasserstein(*hills) == pytest.approx(0.05, rel=1e-4)
    assert measures.wasserstein(*hills, most=100) == pytest.approx(0.05, rel=0.03)
    assert measures.wasserstein(hills[0], hills[0]) == 0


def test_stripes_are_lanes_and_a_mixture_is_not():
    stripes = (GRID[:, 1] * 5).astype(int) % 2
    parted = Measure(GRID, stripes), Measure(GRID, 1 - stripes)
    assert (measures.lane_count(*parted, size=0.05), measures.segregation(*parted)) == (5, 1)
    assert measures.lane_count(*parted, size=0.05, across=0) == 0
    mixed = Measure(GRID, 2), Measure(GRID + 1e-3, 1)
    assert measures.lane_count(*mixed, size=0.05) == 0
    assert measures.segregation(*mixed, size=0.1) == pytest.approx(1 / 3)


def test_a_turned_crystal_has_full_bond_order_and_shows_its_turn():
    steps = np.mgrid[-5:6, -5:6].reshape(2, -1).T
    sites = steps @ (1, np.exp(1j * np.pi / 3)) * np.exp(0.2j)
    crystal, inner = (
        Measure(np.column_stack([sites.real, sites.imag])),
        np.abs(steps).max(axis=1) < 5,
    )
    assert measures.bond_order(crystal)[inner] == pytest.approx(np.exp(1.2j))
    assert measures.neighbour_angles(crystal)[inner] % (np.pi / 3) == pytest.approx(0.2)
    # The mean of six random unit vectors has a mean square of 1/6.
    gas = Measure(np.random.default_rng(0).random((4000, 2)))
    assert np.mean(np.abs(measures.bond_order(gas)) ** 2) == pytest.approx(1 / 6, rel=0.06)


def test_the_shape_of_a_turned_rectangle_and_of_a_ramp():
    shape = measures.group_shape(Measure(GRID * (4, 1) @ [[0.8, 0.6], [-0.6, 0.8]]))
    assert (shape.aspect_ratio, *shape.axis) == pytest.approx((4, 0.8, 0.6))
    ramp = measures.group_shape(Measure(GRID, 1 - GRID[:, 0]))
    assert ramp.skewness == pytest.approx([2 * 2**0.5 / 5, 0], abs=0.01)
    assert ramp.spread == pytest.approx([18**-0.5, 12**-0.5], rel=0.01)


def test_clusters_are_parted_by_gaps_and_not_joined_by_tails():
    masses = np.select([GRID[:, 0] < 0.2, GRID[:, 0] > 0.6], [1, 1], 1e-4)
    assert [c.total for c in measures.clusters(Measure(GRID, masses), gap=0.04)] == [640, 320]


@pytest.mark.parametrize("scale", ["density", "agents"])
def test_a_result_gives_each_crowd_at_either_scale(scale, tmp_path):
    crowds = [
        {"name": name, "people": people, "area": [[x, 0], [x + 2, 0], [x + 2, 4], [x, 4]]}
        for name, people, x in (("near", 10, 6), ("far", 20, 0))
    ]
    scenario = fempeds.Scenario(
        scale=scale,
        agents={"weight": 0.5},
        plan={"wkt": "POLYGON ((0 0, 10 0, 10 4, 0 4, 0 0))"},
        exits=[{"name": "east", "line": [[10, 0], [10, 4]]}],
        crowds=crowds,
    )
    result = fempeds.run(scenario, tmp_path)
    near, far = (Measure.of(result, 0, crowd["name"]) for crowd in crowds)
    assert (near.total, far.total) == pytest.approx((10, 20))
    assert measures.wasserstein(near, far) == pytest.approx(6, abs=0.4)
    assert Measure.of(result, np.inf).total < 0.01
    with pytest.raises(fempeds.ResultError, match="Did you mean 'near'"):
        Measure.of(result, 0, "neer")


@pytest.mark.parametrize(
    "call",
    [
        lambda: Measure([[0, np.nan]]),
        lambda: Measure(GRID, [1, 2]),
        lambda: Measure(GRID, -1),
        lambda: measures.group_shape(Measure(GRID, 0)),
        lambda: measures.wasserstein(Measure(GRID), Measure([1, 2])),
        lambda: measures.bond_order(Measure(GRID[:6])),
    ],
)
def test_nonsense_is_an_error_and_not_a_number(call):
    with pytest.raises(fempeds.ResultError):
        call()

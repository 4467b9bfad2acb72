"""Each claim of the paper, on a small version of its experiment and at full size."""

import runpy
import sys

import numpy as np
import pytest
from support import ROOT

from fempeds import measures

sys.path.insert(0, str(ROOT / "examples" / "paper"))

import claims
import convergence

COARSE = {"mesh.size": 0.025, "time.step": 0.012}
SMALL = {
    "lanes": COARSE | {"time.end": 3},
    "lanes_periodic": COARSE | {"time.end": 3},
    "arrangement": {"mesh.size": 0.02, "time.step": 0.01},
    "agents_arrangement": {},
    "bottleneck": {"mesh.size": 0.025, "time.step": 0.008},
    **{f"cohesion_{kind}": COARSE for kind in ("topological", "metric_large", "metric_small")},
    "cluster": {"agents.runs": 2, "time.end": 1},
    "crystal": {"agents.runs": 6},
    "line": {"agents.runs": 3},
    "line_metric": {"agents.runs": 2, "time.end": 4},
    "flock_3d": {"crowds.animals.people": 100, "time.end": 3},
}


@pytest.fixture(scope="module", params=["small", pytest.param("full", marks=pytest.mark.verify)])
def full(request):
    return request.param == "full"


@pytest.fixture(scope="module")
def run(full, tmp_path_factory):
    results, folder = {}, tmp_path_factory.mktemp("paper")

    def once(name):
        if name not in results:
            results[name] = claims.run(name, folder, None if full else SMALL[name])
        return results[name]

    return once


def test_every_scenario_is_among_those_tested():
    assert {path.stem for path in claims.HERE.glob("*.toml")} == set(SMALL)


def test_opposed_crowds_form_lanes_and_later_if_they_come_in_pulses(run):
    steady, periodic = (claims.lanes(run(name)) for name in ("lanes", "lanes_periodic"))
    assert min(steady.count, periodic.count) >= 3
    assert min(steady.segregation, periodic.segregation) >= 0.9
    assert steady.onset + 0.3 < periodic.onset < 3


@pytest.mark.parametrize("name", ["arrangement", "agents_arrangement"])
def test_a_group_stretches_behind_leaders_who_keep_their_speed(run, name):
    group = claims.arrangement(run(name))
    along, across = group.after.spread / group.before.spread
    assert along > 1.2 * across and across > 1.5
    assert abs(group.after.skewness[1]) < 0.03 and group.after.skewness[0] > 0.25
    assert group.leaders == pytest.approx(1, abs=0.05) and group.body < 0.87


def test_agents_give_the_shape_of_the_density(run):
    density, agents = run("arrangement"), run("agents_arrangement")
    smooth, grainy = (claims.arrangement(result).after for result in (density, agents))
    assert grainy.spread / claims.AGENT_SCALE == pytest.approx(smooth.spread, rel=0.15)
    assert claims.scales_apart(density, agents) < smooth.spread[0] / 2


@pytest.mark.parametrize(
    ("kind", "count"), [("topological", 1), ("metric_large", 1), ("metric_small", 2)]
)
def test_three_clusters_merge_as_far_as_they_see(run, kind, count):
    result = run(f"cohesion_{kind}")
    before, after = (claims.cluster_masses(result, time) for time in (0, np.inf))
    assert (len(before), len(after)) == (3, count) and sum(after) > 0.75


def test_a_jam_forms_before_the_gap_and_clears(run):
    jam = claims.jam(run("bottleneck"))
    assert jam.density_before > max(1.3 * jam.start_density, 3 * jam.density_after)
    assert jam.speed_before < 0.25 and jam.speed_after > 0.75
    assert jam.left_inside < 0.002


def test_topological_cohesion_makes_a_crystal_and_all_to_all_does_not(run):
    assert np.median(claims.bond_orders(claims.endings(run("cluster")))) <= 0.65
    assert np.median(claims.bond_orders(claims.endings(run("crystal")))) >= 0.85


def test_the_hexagons_have_no_preferred_orientation(run, full):
    crystals = claims.endings(run("crystal"))
    assert claims.preferred_orientation(crystals)[1] > 0.01
    # The test would notice one.
    assert claims.preferred_orientation(crystals[:1] * len(crystals))[1] < 0.01
    assert len(crystals) == 100 or not full


def test_topological_cohesion_makes_a_line_and_all_to_all_does_not(run, full):
    ratios, tilts = claims.lines(claims.endings(run("line")))
    assert ratios.min() >= 8 and tilts.max() < 10
    assert len(ratios) == 100 or not full
    assert claims.lines(claims.endings(run("line_metric")))[0].max() < 3


def test_wide_angles_stretch_a_group_across_its_motion_and_narrow_ones_along_it(full, tmp_path):
    stretches = [row[2] for row in claims.sweep(tmp_path, *((8, 10) if full else (4, 3)))]
    assert 0.7 < stretches[0] < 1.4 and min(stretches) < 0.85 and stretches[-1] >= 8


def test_a_flock_is_one_ball(run):
    flock = claims.last(run("flock_3d"))
    assert flock.points.shape[1] == 3 and len(measures.clusters(flock, gap=2)) == 1
    assert measures.group_shape(flock).aspect_ratio < 1.5


def test_a_translation_converges_at_first_order(full, tmp_path):
    sizes = convergence.CASES["Translation"][0] if full else (0.08, 0.04, 0.02, 0.01)
    errors = convergence.scheme_errors(tmp_path, sizes, cohesion=0)
    assert 0.8 < convergence.order(sizes, errors.l1) < 1.3
    assert 0.8 < convergence.order(sizes, errors.w1) < 1.3
    assert convergence.order(sizes, errors.cell) > 2


@pytest.mark.verify
def test_a_contraction_under_cohesion_converges(tmp_path):
    errors = convergence.scheme_errors(tmp_path, *convergence.CASES["Contraction"])
    assert convergence.order(errors.sizes, errors.l1) > 0.6
    assert convergence.order(errors.sizes, errors.w1) > 0.8


def test_agents_near_the_density_as_they_grow_in_number(run, full):
    counts = (25, 100, 400, 1600)[: 3 + full]
    distances = convergence.agents_against(run("arrangement"), counts, seeds=2 + full)
    assert (distances[1:] < 0.75 * distances[:-1]).all()


def test_a_pair_settles_where_a_kernel_of_ones_own_balances_cohesion():
    gaps = runpy.run_path(str(ROOT / "examples" / "own_kernel.py"))["gaps"]
    assert list(gaps.values()) == pytest.approx([1, 0.567143], abs=1e-4)  # d = 1/d, d = exp(−d)


def test_a_slower_law_of_ones_own_slows_both_scales():
    times = runpy.run_path(str(ROOT / "examples" / "own_speed_law.py"))["times"]
    for scale in ("density", "agents"):
        assert times[scale, "the cautious"] > 1.1 * times[scale, "Weidmann's"]

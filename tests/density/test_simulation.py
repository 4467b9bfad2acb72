"""The whole model against formulas and design figures."""

import numpy as np
import pytest
import shapely
from shapely import LineString, affinity, box
from support import scenario_on, shared

import fempeds


def steady_flow(result):
    times, inside = result.counts["time"], result.counts["inside"]
    first, last = np.interp([-0.8 * inside[0], -0.2 * inside[0]], -inside, times)
    return 0.6 * inside[0] / (last - first)


@pytest.mark.parametrize("width, angle", [(0.8, 0), (1.0, 17), (1.5, 45), (2.5, 90), (4.0, 203)])
@pytest.mark.parametrize("kind", ["exit", "inner door", "neck"])
def test_a_saturated_door_passes_the_design_flow(kind, width, angle):
    room, low, high = box(0, 0, 12, 12), 6 - width / 2, 6 + width / 2
    floor, exit_line = {
        "exit": (room, [(12, low), (12, high)]),
        "inner door": (room | box(12, low, 12.2, high) | box(12.2, 0, 16, 12), [(16, 0), (16, 12)]),
        "neck": (room | box(12, low, 15, high), [(15, low), (15, high)]),
    }[kind]
    floor, exit_line, room = (
        affinity.rotate(s, angle, (0, 0)) for s in (floor, LineString(exit_line), room)
    )
    result = fempeds.run(scenario_on(floor, [exit_line], {"people": 100 * width, "area": room}))
    assert 1.2 <= steady_flow(result) / width <= 1.33


@pytest.mark.parametrize("length", [40, 300, pytest.param(3000, marks=pytest.mark.verify)])
def test_one_person_takes_distance_over_speed(length):
    crowd = {"people": 1, "area": box(0, 0, 1, 2), "speed": 1.33}
    end = length + 0.5
    result = fempeds.run(scenario_on(box(0, 0, end, 2), [[(end, 0), (end, 2)]], crowd))
    assert result.summary.clearance_time == pytest.approx(length / 1.33, rel=0.04)


def test_people_go_round_a_wall_of_two_centimetres():
    floor = box(0, 0, 6, 20) - box(3, 0, 3.02, 18)
    gauges = [{"name": "round the end", "line": [(3.01, 18), (3.01, 20)]}]
    crowd = {"people": 30, "area": box(0, 0, 3, 4)}
    summary = fempeds.run(scenario_on(floor, [[(4, 0), (6, 0)]], crowd, gauges=gauges)).summary
    assert summary.gauges["round the end"].people == pytest.approx(summary.evacuated, abs=0.011)
    assert summary.percentiles["50"] > 2 * 16 / 1.34


@pytest.mark.parametrize("density, repulsion, radius", [(1, -1, 0.1), (3, -1, 0.1), (2, -0.3, 0.5)])
def test_an_unconstrained_uniform_crowd_follows_greenshields(tmp_path, density, repulsion, radius):
    model = {"preset": "unconstrained", "repulsion": repulsion, "repulsion_radius": radius}
    gauges = [{"name": "middle", "line": [(4, 0), (4, 1)]}]
    crowd = {"density": density, "direction": (1, 0)}
    scenario = scenario_on(
        box(0, 0, 8, 1), [[(8, 0), (8, 1)]], crowd, model=model, gauges=gauges, time={"end": 0.3}
    )
    result = fempeds.run(scenario, tmp_path)
    speed = 1 - 2 * abs(repulsion) * radius * density
    middle = np.abs(result.points[result.triangles].mean(axis=1)[:, 0] - 4) < 1
    assert np.abs(result.frame(0.3).velocity[middle] - (speed, 0)).max() < 1e-5
    assert result.summary.gauges["middle"].people == pytest.approx(density * speed * 0.3, rel=1e-5)


@pytest.mark.parametrize("routing", ["nearest", "laplace"])
def test_cells_larger_than_the_zone_are_doubted_and_do_not_freeze(routing):
    model = {"preset": "unconstrained", "routing": routing}
    scenario = scenario_on(box(0, 0, 10, 8), [[(10, 3), (10, 4)]], {"people": 100}, model=model)
    summary = fempeds.run(scenario).summary
    assert summary.status == "empty"
    assert "repulsion_radius" in summary.warnings[0]


def test_gauges_count_with_a_sign_and_average_an_area():
    gauges = [
        {"name": "with", "line": [(10, 0), (10, 4)]},
        {"name": "against", "line": [(12, 4), (12, 0)]},
        {"name": "at the exit", "line": [(20, 0), (20, 4)]},
        {"name": "half full", "area": box(3.3, 1, 6.7, 3)},
    ]
    crowd = {"density": 2, "area": box(0, 0, 5, 4)}
    result = fempeds.run(scenario_on(box(0, 0, 20, 4), [[(20, 0), (20, 4)]], crowd, gauges=gauges))
    people = {name: gauge.people for name, gauge in result.summary.gauges.items()}
    assert [people["with"], people["against"], people["at the exit"]] == pytest.approx(
        [40, -40, 40], abs=0.011
    )
    assert result.counts["gauge:half full"][0] == pytest.approx(1.0, abs=1e-3)


def test_an_area_exit_takes_everybody():
    scenario = fempeds.Scenario(
        plan=fempeds.PlanSource(wkt=box(0, 0, 12, 12).wkt),
        exits=[fempeds.Exit(name="hatch", area=shapely.Point(6, 6).buffer(1))],
        crowds=[fempeds.Crowd(name="all", people=80)],
    )
    hatch = fempeds.run(scenario).summary.exits["hatch"]
    assert (hatch.people, hatch.width) == pytest.approx((80, 2), abs=0.011)


def test_floor_with_no_way_out_is_reported_and_gets_nobody():
    floor = box(0, 0, 10, 5) | box(12, 0, 16, 5)
    summary = fempeds.run(scenario_on(floor, [[(0, 1), (0, 3)]], {"people": 40})).summary
    assert summary.evacuated == pytest.approx(40, abs=0.011)
    assert summary.warnings[0].startswith("20.0 m² of floor reaches no exit")


def test_a_run_that_makes_no_progress_ends_and_says_where():
    floor = shapely.Polygon([(0, 0), (8, 0), (10, 2), (8, 4), (0, 4)])
    crowd = {"people": 10, "direction": (1, 0)}
    summary = fempeds.run(scenario_on(floor, [[(0, 1), (0, 3)]], crowd)).summary
    assert (summary.status, summary.clearance_time) == ("stuck", None)
    assert summary.warnings[0].startswith("10.0 people are stuck")
    assert "at (8." in summary.warnings[0] or "at (9." in summary.warnings[0]


UNIVERSITY = [[(30.01, 8.27), (32.07, 8.27)], [(58.73, 26.8), (58.73, 28.85)]]
ARENA = [[(48.32, 65.369), (49.523, 65.369)], [(54.52, 65.369), (55.72, 65.369)]]


def real(name, exits, people, **tables):
    exits = [{"name": f"{number}", "line": line} for number, line in enumerate(exits)]
    crowds = [{"name": "all", "people": people}]
    return fempeds.Scenario(
        plan={"file": shared(f"plans/{name}")}, exits=exits, crowds=crowds, **tables
    )


@pytest.mark.verify
def test_the_university_empties_in_the_same_time_on_any_mesh():
    times = [
        fempeds.run(
            real("jps_buw_building.wkt", UNIVERSITY, 500, mesh={"size": size})
        ).summary.clearance_time
        for size in (1.0, 0.6, 0.4)
    ]
    assert 500 / (1.3 * 4.11) < min(times) <= max(times) < 1.05 * min(times)


@pytest.mark.parametrize(
    "name, exits, people",
    [
        ("jps_arena_stand.wkt", ARENA, 400),
        pytest.param("jps_street_network.wkt", [], 3000, marks=pytest.mark.verify),
    ],
)
def test_real_plans_empty_within_the_limits(tmp_path, name, exits, people):
    result = fempeds.run(real(name, exits, people), tmp_path)
    assert result.summary.clearance_time is not None
    assert result.summary.mass_error < 1e-10
    densities = np.array([result.frame(time).density for time in result.times])
    assert 0 <= densities.min() <= densities.max() <= 5.4


def test_a_mixed_crowd_takes_the_usual_step_and_clears_as_with_a_far_shorter_one():
    floor = box(0, 0, 20, 12) - box(0, 3, 17, 12)
    crowd = {"people": 40, "area": box(0, 0, 8, 3), "profile": "30_to_50"}
    scenario = scenario_on(floor, [[(17, 12), (20, 12)]], crowd)
    usual = fempeds.run(scenario).summary
    short = fempeds.run(fempeds.change_scenario(scenario, {"time.step": 0.05})).summary
    assert usual.steps == pytest.approx(short.steps / 5, rel=0.02)
    assert usual.clearance_time == pytest.approx(short.clearance_time, rel=0.005)

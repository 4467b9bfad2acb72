"""`quickest`, and crowds that meet."""

import numpy as np
import pytest
from scipy.optimize import brentq
from support import ROOT, shared
from support.building_parts import corridor, floor, rect, run

import fempeds
from fempeds.runs.loop import Run
from fempeds.runs.options import Options

QUICKEST = {"routing": "quickest"}
TWO_DOORS = {
    "plan": floor((0, 0, 20, 10)),
    "exits": [
        {"name": "near", "line": [[8, 10], [9, 10]]},
        {"name": "far", "line": [[17, 10], [18, 10]]},
    ],
    "crowds": [{"name": "all", "people": 200, "area": rect(0, 0, 8, 10)}],
}
ENDS = [{"name": "west", "line": [[0, 0], [0, 3]]}, {"name": "east", "line": [[30, 0], [30, 3]]}]
MIDDLE = [{"name": "middle", "line": [[15, 0], [15, 3]]}]


@pytest.mark.parametrize("example", ["studies/market_hall.toml", "concourse.toml"])
def test_a_rounding_error_sends_nobody_of_an_even_crowd_another_way(example):
    scenario = fempeds.load_scenario(ROOT / "examples" / example, {"model": QUICKEST})
    times = []
    for error in (0, 3e-13, 1e-12):
        people = {f"crowds.{own.name}.people": own.people * (1 + error) for own in scenario.crowds}
        times.append(fempeds.run(fempeds.change_scenario(scenario, people)).summary.clearance_time)
    assert np.ptp(times) < 1e-6


def test_quickest_uses_a_second_door_that_nearest_leaves_idle():
    nearest, quickest = (run(**TWO_DOORS, model=model).summary for model in ({}, QUICKEST))
    assert nearest.clearance_time == pytest.approx(200 / 1.3, rel=0.06)
    assert 200 / 2.6 < quickest.clearance_time < 1.1 * 200 / 2.6


def test_quickest_does_not_swing_between_two_doors():
    gauges = [{"name": "between", "line": [[13, 0], [13, 10]]}]
    crossed = run(**TWO_DOORS, model=QUICKEST, gauges=gauges).counts["gauge:between"]
    # A few turn back as the first queue shortens. None of them sets out again.
    afterwards = np.diff(crossed[crossed.argmax() :])
    assert afterwards[afterwards > 0].sum() < 0.5
    assert crossed[-1] == pytest.approx(crossed.max(), rel=0.15)
    assert (np.diff(crossed[: crossed.argmax()]) > -0.01).all()


def test_quickest_goes_round_a_slow_turnstile():
    exits = [TWO_DOORS["exits"][0] | {"rate": 0.2}, TWO_DOORS["exits"][1]]
    summary = run(**TWO_DOORS | {"exits": exits}, model=QUICKEST).summary
    assert 200 / 1.5 < summary.clearance_time < 1.1 * 200 / 1.5


@pytest.mark.parametrize("weight", [0, 0.25, 1])
def test_people_walk_further_only_for_a_wait_that_weighs_more(weight):
    exits = [
        {"name": "near", "line": [[0, 2], [0, 3]]},
        {"name": "far", "line": [[40, 0], [40, 5]]},
    ]
    crowds = [{"name": "all", "people": 100, "area": rect(0, 0, 8, 5)}]
    model = QUICKEST | {"queue_weight": weight}
    near = run(plan=floor((0, 0, 40, 5)), exits=exits, crowds=crowds, model=model).summary

    def regret(x):
        """Of the last to stay, who stands at x with 12.5 x people ahead."""
        here, there = x / 1.34, (40 - x) / 1.34
        waits = 12.5 * x / 1.3 - here, max(32 / 1.34 + (100 - 12.5 * x) / 6.5 - there, 0)
        return here - there + weight * (waits[0] - waits[1])

    staying = 12.5 * brentq(regret, 0, 8) if regret(8) > 0 else 100
    assert near.exits["near"].people == pytest.approx(staying, rel=0.12)


def test_quickest_sees_the_queue_at_a_gap_in_an_inner_wall():
    plan = floor((0, 0, 10, 20), (10, 1, 10.2, 2), (10, 17, 10.2, 19), (10.2, 0, 16, 20))
    exits = [{"name": "out", "line": [[16, 0], [16, 20]]}]
    crowds = [{"name": "all", "people": 200, "area": rect(0, 0, 10, 8)}]
    summary = run(plan=plan, exits=exits, crowds=crowds, model=QUICKEST).summary
    least = (200 + 2.6 * 9 / 1.34) / (1.3 + 2.6) + 6 / 1.34
    assert least < summary.clearance_time < 1.08 * least


@pytest.mark.parametrize("size", [0.3, 0.6])
def test_nobody_is_left_in_a_shallow_niche(size):
    niches = [(2 * n + 0.5, -0.12 - 0.03 * n, 2 * n + 1.3 + 0.1 * n, 0) for n in range(8)]
    exits = [{"name": "out", "line": [[18, 1], [18, 4]]}]
    tables = {"exits": exits, "crowds": [{"name": "all", "people": 60}], "model": QUICKEST}
    summary = run(plan=floor((0, 0, 18, 5), *niches), size=size, **tables).summary
    assert summary.end_time < summary.clearance_time + 5


def test_a_cell_that_gates_enclose_leaves_nobody_without_a_direction():
    corners = [[9.7, 1.7], [10.3, 1.8], [10, 2.3]]
    doors = [{"name": f"{n}", "line": [corners[n - 1], corners[n]]} for n in range(3)]
    tables = corridor(20, 4, doors=doors, crowds=[{"name": "all", "people": 20}], model=QUICKEST)
    scenario = fempeds.Scenario(**tables, mesh={"size": 3, "passage_cells": 1})
    simulation = Run(scenario, Options()).simulation
    simulation.decide()
    (way,) = simulation.navigation.ways.values()
    (network,) = (own.network for own in simulation.navigation._guide._choices)  # noqa: SLF001
    assert np.hypot(*network.thresholds[3].T) == pytest.approx(1)
    assert np.hypot(*way.route.direction.T) == pytest.approx(1)


def test_quickest_sees_the_queue_at_a_stair():
    stairs = [
        {"name": name, "lower": "0", "upper": "1", "width": 1.2, "path": [[x, 3], [x, 8]]}
        for name, x in (("near", 5), ("far", 25))
    ]
    summary = run(
        plan=floor((0, 0, 30, 14)),
        storeys=[{"name": "0"}, {"name": "1"}],
        stairs=stairs,
        exits=[{"name": "out", "line": [[0, 0], [30, 0]]}],
        crowds=[{"name": "all", "people": 200, "storey": "1", "area": rect(0, 8, 14, 14)}],
        model=QUICKEST,
        size=0.8,
    ).summary
    least = (200 + 1.2 * 1.01 * 10 / 1.34) / (2 * 1.2 * 1.01) + 5 / 0.65 + 3 / 1.34
    assert least - 1 < summary.clearance_time < 1.08 * least


@pytest.mark.verify
def test_quickest_empties_the_university_building_as_its_doors_allow():
    exits = [
        {"name": "south", "line": [[30.01, 8.27], [32.07, 8.27]]},
        {"name": "east", "line": [[58.73, 26.8], [58.73, 28.85]]},
    ]
    plan, crowds = {"file": shared("plans/jps_buw_building.wkt")}, [{"name": "all", "people": 500}]
    times = [
        run(plan=plan, exits=exits, crowds=crowds, model=QUICKEST, size=size).summary.clearance_time
        for size in (0.5, 0.75, 1.0)
    ]
    assert 500 / (1.3 * 4.11) < min(times) <= max(times) < min(115, 1.1 * min(times))


@pytest.mark.parametrize(("density", "flow"), [(0.5, 0.649), (2, 0.95), (5, 0.95)])
def test_even_counterflow_passes_its_capacity_at_any_greater_density(density, flow, tmp_path):
    crowds = [{"name": end, "density": density / 2, "exits": [end]} for end in ("west", "east")]
    result = run(**corridor(30, 3, exits=ENDS, crowds=crowds, time={"end": 3}), out=tmp_path)
    frame, x = result.frame(3), result.points[result.triangles, 0].mean(axis=1)
    assert (frame.density * frame.speed)[abs(x - 15) < 5].mean() == pytest.approx(flow, rel=0.05)


def test_crowds_that_go_the_same_way_walk_as_one():
    exits = [{"name": f"{y}", "line": [[30, y], [30, y + 1.5]]} for y in (0, 1.5)]
    flows = []
    for choice in ([], {"0": 0.5, "1.5": 0.5}):
        crowds = [{"name": "all", "density": 4, "exits": choice}]
        tables = corridor(30, 3, exits=exits, crowds=crowds, gauges=MIDDLE, time={"end": 4})
        flows.append(run(**tables).summary.gauges["middle"].people / 4 / 3)
    weidmann = 4 * 1.34 * (1 - np.exp(-1.913 * (1 / 4 - 1 / 5.4)))
    assert flows == pytest.approx([weidmann, weidmann], rel=0.02)


@pytest.mark.parametrize("width", [0.8, 2])
def test_two_packed_crowds_pass_each_other_in_a_door(width, tmp_path):
    plan = floor((0, 0, 8, 6), (8, 3 - width / 2, 8.2, 3 + width / 2), (8.2, 0, 16.2, 6))
    exits = [{"name": "w", "line": [[0, 0], [0, 6]]}, {"name": "e", "line": [[16.2, 0], [16.2, 6]]}]
    crowds = [
        {"name": "eastward", "people": 60, "area": rect(5, 1, 8, 5), "exits": ["e"]},
        {"name": "westward", "people": 60, "area": rect(8.2, 1, 11.2, 5), "exits": ["w"]},
    ]
    result = run(tmp_path, plan=plan, exits=exits, crowds=crowds)
    assert 120 / (1.3 * width) < result.summary.clearance_time < 120 / (0.6 * width) + 10
    assert max(result.frame(time).density.max() for time in result.times) <= 5.4

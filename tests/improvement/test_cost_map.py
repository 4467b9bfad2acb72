"""The map of what an obstacle would cost, against hand calculations and runs."""

import csv
import math

import numpy as np
import pytest
from shapely import box, union_all
from support import command, scenario_on

import fempeds

COARSE = {"size": 1.0, "passage_cells": 3}
FLOW = 1.3  # persons/(m·s)


def square(side, **keys):
    return fempeds.Obstacle(
        name="stall", shape="rectangle", x=0, y=0, width=side, depth=side, **keys
    )


def corridor(width):
    floor = union_all([box(0, 0, 9, 9), box(9, 3, 19, 3 + width)])
    crowd = {"people": 100, "area": box(0, 0, 9, 9)}
    return scenario_on(floor, [[(19, 3), (19, 3 + width)]], crowd, mesh=COARSE)


def test_in_a_corridor_it_costs_the_queue_at_the_gap_that_it_leaves():
    costs = fempeds.cost_map(corridor(3), square(1.5), runs=0)
    assert costs.at(14, 4.5) == pytest.approx(100 / 2 / FLOW * (1 / 1.5 - 1 / 3), rel=0.25)
    assert abs(costs.at(2, 2)) < 0.1
    assert math.isnan(costs.at(14, 8)) and math.isnan(costs.at(-50, 0))


def test_where_it_fills_the_only_way_the_cost_is_infinite_and_along_other_walls_it_is_not():
    costs = fempeds.cost_map(corridor(2), square(1.6), runs=0)
    assert costs.at(14, 4) == math.inf
    assert not np.isinf(costs.cost[:, costs.x < 7.5]).any()


def test_floor_that_is_taken_from_the_longer_queue_is_a_gain():
    """One more person costs a queue's whole length, so moving n from one to the other saves n times
    the difference. The queues are 50 people each, at doors of 1 and 2.5 m."""
    ways = [[(0, 2), (0, 3)], [(20, 1.25), (20, 3.75)]]
    costs = fempeds.cost_map(
        scenario_on(box(0, 0, 20, 5), ways, {"people": 100}, mesh=COARSE), square(1.5), runs=0
    )
    by_hand = 1.5**2 / 2 * 50 / FLOW * (1 / 1 - 1 / 2.5) / 100
    assert costs.at(8.5, 0.9) == pytest.approx(-by_hand, rel=0.35)
    assert costs.at(11.5, 0.9) == pytest.approx(by_hand, rel=0.35)


def test_a_run_that_the_end_time_cuts_short_shuts_no_way():
    crowd = {"people": 30, "area": box(0, 0, 4, 3)}
    scenario = scenario_on(box(0, 0, 16, 3), [[(16, 0), (16, 3)]], crowd, mesh=COARSE)
    end = fempeds.run(scenario).summary.clearance_time + 0.1
    costs = fempeds.cost_map(
        fempeds.change_scenario(scenario, {"time.end": end}), square(1), runs=6
    )
    assert len(costs.measured) < 6
    assert not np.isinf(costs.cost).any()


def test_a_detour_that_turns_people_to_a_longer_queue_for_the_same_exit_costs_time():
    narrow, wide = box(2, 7, 2.7, 9), box(8.5, 7, 11, 9)
    floor = union_all([box(0, 0, 12, 8), box(0, 8.2, 12, 12), narrow, wide])
    crowd = {"people": 100, "area": box(0, 0, 12, 3)}
    scenario = scenario_on(floor, [[(3.5, 12), (8.5, 12)]], crowd, mesh=COARSE)
    stall = square(1.5).model_copy(update={"x": 7.5, "y": 6.0})
    placed = scenario.model_copy(update={"obstacles": (stall,)})
    times = [fempeds.run(own).summary.mean_time for own in (placed, scenario)]
    cost = fempeds.cost_map(scenario, stall, runs=0).at(stall.x, stall.y)
    # The order of size only: the detour itself costs a tenth of this.
    assert 1 / 3 < cost / (times[0] - times[1]) < 3


def test_a_screen_before_the_narrower_of_two_doors_costs_time_as_in_a_run():
    floor = union_all(
        [box(0, 0, 14, 8), box(0, 8.2, 14, 12), box(2, 7, 2.7, 9), box(8.5, 7, 11, 9)]
    )
    crowd = {"people": 100, "area": box(0, 0, 14, 3)}
    scenario = scenario_on(floor, [[(3.5, 12), (8.5, 12)]], crowd, mesh=COARSE)
    screen = fempeds.Obstacle(name="screen", area=box(0.8, 4.8, 5.2, 5.2))
    placed = scenario.model_copy(update={"obstacles": (screen,)})
    times = [fempeds.run(own).summary.mean_time for own in (placed, scenario)]
    assert times[0] > times[1] and fempeds.cost_map(scenario, screen, runs=0).at(3, 5) > 0


def test_a_narrow_gap_costs_little_while_others_keep_the_queue_beyond_it_fed():
    floor = union_all([box(0, 0, 8, 6), box(8, 2, 13, 4.2), box(13, 0, 17, 6)])
    crowds = [
        {"name": "near", "people": 70, "area": box(0, 0, 8, 6)},
        {"name": "far", "people": 25, "area": box(13, 0, 17, 6)},
    ]
    scenario = scenario_on(floor, [[(0, 2), (0, 3)]], crowds[0], mesh=COARSE)
    both, alone = (
        fempeds.cost_map(fempeds.change_scenario(scenario, {"crowds": own}), square(1.5), runs=0)
        for own in (crowds, crowds[1:])
    )
    # The gap is 0.7 m wide, and the exit 1 m.
    assert alone.at(10.5, 2.8) == pytest.approx(25 / 2 / FLOW * (1 / 0.7 - 1), rel=0.5)
    assert abs(both.at(10.5, 2.8)) < 0.1


def test_an_upper_storey_is_mapped_and_its_stair_is_kept_clear():
    scenario = fempeds.Scenario(
        plan={"wkt": box(0, 0, 12, 6).wkt},
        mesh=COARSE,
        storeys=[{"name": "ground"}, {"name": "first"}],
        stairs=[
            {
                "name": "s",
                "lower": "ground",
                "upper": "first",
                "width": 1.6,
                "path": [(2, 3), (5, 3)],
            }
        ],
        exits=[{"name": "door", "line": [(0, 1), (0, 5)]}],
        crowds=[{"name": "all", "people": 40, "storey": "first", "area": box(6, 0, 12, 6)}],
    )
    costs = fempeds.cost_map(scenario, square(1.6, storey="first"), runs=2)
    assert costs.storey == "first" and math.isnan(costs.at(3.5, 3))
    assert costs.at(6.1, 3) > 2 > 10 * abs(costs.at(11, 1))


def test_the_command_takes_an_obstacle_from_its_place_and_keeps_a_map_that_is_there(tmp_path):
    given = corridor(3)
    standing = square(1.5).model_copy(update={"x": 14.0, "y": 4.5})
    fempeds.save_scenario(given.model_copy(update={"obstacles": (standing,)}), tmp_path / "a.toml")
    arguments = "costs", tmp_path / "a.toml", "-o", tmp_path / "out"
    assert command(*arguments, "--obstacle", "stall") == 0
    with (tmp_path / "out/costs.csv").open() as file:
        rows = np.array([list(row.values()) for row in csv.DictReader(file)], float)
    times = [fempeds.run(own).summary.mean_time for own in (tmp_path / "a.toml", given)]
    there = rows[np.hypot(*(rows[:, :2] - (14, 4.5)).T).argmin(), 2]
    assert there == pytest.approx(times[0] - times[1], rel=0.3)
    assert (tmp_path / "out/costs.png").stat().st_size > 10_000
    assert command(*arguments, "--size", "2") == 2


@pytest.mark.parametrize(
    "options, words",
    [
        ([], "either --size"),
        (["--size", "2x"], "give a width and a depth"),
        (["--size", "0"], "give a width and a depth"),
        (["--size", "40x3"], "fits nowhere"),
        (["--obstacle", "kiosk"], "there is no 'kiosk'"),
        (["--size", "1", "--storey", "roof"], "no storey 'roof'"),
    ],
)
def test_bad_options_are_named(tmp_path, capsys, options, words):
    fempeds.save_scenario(corridor(3), tmp_path / "a.toml")
    assert command("costs", tmp_path / "a.toml", "-o", tmp_path / "out", *options) == 2
    assert words in capsys.readouterr().err

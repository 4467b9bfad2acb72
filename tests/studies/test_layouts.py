"""A layout from its values: what moves, and that nobody is lost by it."""

import numpy as np
import pytest
from support.study_files import box, evaluate, room

import fempeds
from fempeds.scenario.places import shape_of
from fempeds.studies.layouts import arrange

COUNTING = {"objective": lambda result: result.summary.people}


def test_an_exit_keeps_its_middle_as_it_widens():
    line = arrange(room(), {"exits.east.width": 3, "exits.east.y": 2}).exits[0].line
    assert line == ((10, 0.5), (10, 3.5))


def test_an_exit_slides_along_a_slanting_wall():
    slanting = room({"exits.east.line": [[2, 1], [4, 2]]})
    assert arrange(slanting, {"exits.east.x": 7}).exits[0].line == ((6, 3), (8, 4))


def test_an_area_moves_and_turns_about_its_centre():
    bench = room({"obstacles": [{"name": "a.b", "area": [[0, 0], [4, 0], [4, 1], [0, 1]]}]})
    moved = arrange(bench, {"obstacles.a.b.x": 5, "obstacles.a.b.y": 3, "obstacles.a.b.angle": 90})
    assert shape_of(moved.obstacles[0]).bounds == pytest.approx((4.5, 1, 5.5, 5))


def test_an_absent_obstacle_is_put_in_unless_its_presence_varies():
    empty = room(box(present=False))
    assert arrange(empty, box(x=5)).obstacles[0].present
    assert not arrange(empty, box(x=5, present=False)).obstacles[0].present
    assert not arrange(empty, {}).obstacles[0].present


@pytest.mark.parametrize("key", ["exits.east.width", "doors.gate.width"])
def test_each_further_person_takes_the_time_that_the_varied_width_allows(tmp_path, key):
    gated = room({"obstacles": [], "doors": [{"name": "gate", "line": [[7, 0], [7, 6]]}]})
    few, many = (
        evaluate(tmp_path, {key: 1.0, "crowds.all.people": people}, gated).objectives[0]
        for people in (40, 80)
    )
    assert many - few == pytest.approx(40 / 1.3, rel=0.12)


@pytest.mark.parametrize(
    "density", [1.0, [[1.0, 0.5], [1.5, 1.0]], lambda x, y: np.ones_like(x)], ids=type
)
def test_nobody_vanishes_under_an_obstacle(tmp_path, density):
    scenario = room({"crowds.all.density": density})
    people = fempeds.run(scenario).summary.people
    assert people == pytest.approx(24, rel=0.03)
    trial = evaluate(tmp_path, box(x=2, width=2, depth=3), scenario, **COUNTING)
    assert trial.objectives[0] == pytest.approx(people)


def test_a_varied_density_counts_the_floor_of_the_baseline(tmp_path):
    trial = evaluate(tmp_path, box(x=2, width=2) | {"crowds.all.density": 2}, **COUNTING)
    assert trial.objectives[0] == pytest.approx(2 * 24)


def test_a_source_that_is_half_covered_brings_everybody(tmp_path):
    source = {"name": "in", "line": [[0, 1], [0, 5]], "rate": 1, "people": 10}
    trial = evaluate(tmp_path, box(x=0.5, y=2, depth=2), room({"sources": [source]}), **COUNTING)
    assert trial.objectives[0] == pytest.approx(40)


def test_the_plan_itself_can_vary(tmp_path):
    for name, west in (("short.wkt", 0), ("long.wkt", -5)):
        (tmp_path / name).write_text(f"POLYGON (({west} 0, 10 0, 10 6, {west} 6, {west} 0))")
    scenario = room({"plan.file": tmp_path / "short.wkt"})
    area = {"objective": lambda result: result.summary.mesh.area}
    trial = evaluate(
        tmp_path / "worker", {"plan.file": str(tmp_path / "long.wkt")}, scenario, **area
    )
    assert trial.objectives[0] == pytest.approx(15 * 6 - 1)

"""A layout from its values: arranged, held to the constraints, and judged."""

import numpy as np
import pytest
from support.study_files import evaluate, room

import fempeds
from fempeds.scenario.places import shape_of
from fempeds.studies.evaluation import Evaluator
from fempeds.studies.layouts import arrange
from fempeds.studies.prepared import Job, prepare
from fempeds.studies.result import BASELINE
from fempeds.studies.significance import MESHES

COUNTING = {"objective": lambda result: result.summary.people}
WEST = {"name": "west", "line": [[0, 2], [0, 4]]}


def box(**keys):
    return {f"obstacles.box.{key}": value for key, value in keys.items()}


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


def test_a_run_that_ends_before_it_is_empty_has_no_objective(tmp_path):
    trial = evaluate(tmp_path, {"time.end": 2}, objective="peak_density")
    assert (trial.status, trial.objectives) == ("unfinished", ())


ZONE = {"zones": [{"area": [[4, 0], [7, 0], [7, 6], [4, 6]]}]}
PILLAR = {"name": "pillar", "shape": "circle", "x": 8, "y": 5, "radius": 0.5}


@pytest.mark.parametrize(
    ("values", "constraints", "reason"),
    [
        (box(x=6.5), ZONE, ""),
        (box(x=6.6), ZONE, "allowed zones"),
        (box(x=20), {}, "off the floor"),
        (box(y=0.3), {}, ""),
        (box(y=0.3), {"no_overlap": True}, "overlaps a wall"),
        (box(y=0.5), {"no_overlap": True, "clear_width": 1.2}, ""),
        (box(x=7.5, y=4.5), {"no_overlap": True}, "overlaps obstacle 'pillar'"),
        (box(y=0.5), {"all_round": True, "clear_width": 1}, "1 m clear of the walls"),
        (box(x=7, y=4), {"all_round": True, "clear_width": 1}, "clear of obstacle 'pillar'"),
        (box(x=5, y=1.5), {"all_round": True, "clear_width": 1}, ""),
        (box(y=1.7), {"clear_width": 1.2}, ""),
        (box(y=1.6), {"clear_width": 1.2}, "1.10 m wide"),
        (box(x=6.2, y=5.5), {"clear_width": 1.2}, "0.80 m wide"),
        (box(x=9.5, y=2.5), {"clear_width": 1.2}, "exit 'east' is 1.00 m wide"),
        (box(x=9.2, width=0.1, depth=5, angle=-16), {"clear_width": 1.2}, "gap beside"),
        ({"exits.east.width": 1}, {"clear_width": 1.2}, "exit 'east' is 1.00 m wide"),
        ({"exits.east.y": 5.8}, {}, "from the nearest wall"),
        (box(x=9.5, depth=3), {}, "no body fits"),
        (box(x=2, depth=6), {"exits_reachable": False}, "cuts off 9.0 m²"),
        (box(x=2, depth=5.6), {}, "cuts off"),
        (box(x=2, width=4, depth=5), {}, "too dense"),
    ],
)
def test_a_layout_runs_only_if_it_meets_the_constraints(tmp_path, values, constraints, reason):
    scenario = fempeds.change_scenario(room(), {"obstacles": [*room().obstacles, PILLAR]})
    trial = evaluate(tmp_path, values, scenario, constraints=constraints)
    assert trial.status == ("infeasible" if reason else "ok")
    assert reason in trial.reason


def test_a_wall_between_two_exits_is_refused_unless_allowed(tmp_path):
    two = room({"exits": [*room().exits, WEST]})
    assert "exit 'east' cannot be reached" in evaluate(tmp_path, box(depth=6), two).reason
    allowed = evaluate(tmp_path, box(depth=6), two, constraints={"exits_reachable": False})
    assert allowed.status == "ok"


def test_a_storey_must_keep_its_way_to_the_stair(tmp_path):
    stair = {"name": "s", "lower": "0", "upper": "1", "path": [[4, 5], [8, 5]], "width": 2}
    house = room(
        {"storeys": [{"name": "0"}, {"name": "1"}], "stairs": [stair], "obstacles.box.storey": "1"}
    )
    assert evaluate(tmp_path, box(x=2), house).status == "ok"
    assert "on '1' from every exit" in evaluate(tmp_path, box(x=2, depth=6), house).reason


def test_several_scenarios_give_their_mean_or_their_worst(tmp_path):
    both = [room(), room({"crowds.all.people": 60})]
    each = [fempeds.run(arrange(one, box(x=5))).summary.clearance_time for one in both]
    for combine, wanted in (("mean", pytest.approx(sum(each) / 2)), ("worst", each[1])):
        trial = evaluate(tmp_path, box(x=5), both, variant="plain", combine=combine)
        assert trial.objectives == (wanted,)


def test_the_named_objectives_are_the_figures_of_a_plain_run(tmp_path):
    result = fempeds.run(room(box(x=5)))
    figures = {
        "mean_time": result.summary.mean_time,
        "peak_density": result.summary.peak_density,
        "person_seconds_above(1.5)": result.person_seconds_above(1.5),
    }
    for name, figure in figures.items():
        assert evaluate(tmp_path, box(x=5), variant="plain", objective=name).objectives == (figure,)


def test_an_objective_that_is_no_number_fails_its_trial(tmp_path):
    assert evaluate(tmp_path, box(x=5), objective=lambda result: np.nan).status == "failed"


def test_the_plan_itself_can_vary(tmp_path):
    for name, west in (("short.wkt", 0), ("long.wkt", -5)):
        (tmp_path / name).write_text(f"POLYGON (({west} 0, 10 0, 10 6, {west} 6, {west} 0))")
    scenario = room({"plan.file": tmp_path / "short.wkt"})
    area = {"objective": lambda result: result.summary.mesh.area}
    trial = evaluate(
        tmp_path / "worker", {"plan.file": str(tmp_path / "long.wkt")}, scenario, **area
    )
    assert trial.objectives[0] == pytest.approx(15 * 6 - 1)


def test_agents_get_another_seed_on_each_other_mesh(tmp_path):
    scenario, seed = room({"scale": "agents"}), lambda result: result.summary.agents.seed
    trials = [evaluate(tmp_path, box(x=5), scenario, mesh, objective=seed) for mesh in (1, *MESHES)]
    assert len({trial.objectives[0] for trial in trials}) == 1 + len(MESHES)


def test_the_baseline_is_refused_if_the_finer_mesh_would_be_over_the_limit(tmp_path, monkeypatch):
    # The room's 59 m² take about 140 cells, and 550 of half the size.
    monkeypatch.setattr("fempeds.building.limits.MAX_CELLS", 300)
    study = fempeds.Study(scenario=room(), vary=[{"key": "obstacles.box.x", "values": [5]}])
    baseline = Evaluator(prepare(study), tmp_path)(Job(BASELINE, {})).trial
    assert baseline.status != "ok"
    assert "halves the cells" in baseline.reason

"""Which layouts are refused, and why."""

import pytest
from support.study_files import box, evaluate, room

import fempeds

WEST = {"name": "west", "line": [[0, 2], [0, 4]]}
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

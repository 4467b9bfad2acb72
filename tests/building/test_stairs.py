"""Storeys, stairs, ramps and escalators."""

import pytest
from shapely import box
from support import ROOT, shared
from support.building_parts import floor, rect, run, walker

import fempeds
from fempeds import ScenarioError

STRAIGHT = {"name": "stair", "lower": "0", "upper": "1", "path": [[15, 1], [5, 1]], "width": 2}
DOG_LEG = [[4, 1.8], [0.6, 1.8], [0.6, 0.6], [4, 0.6]]
BELOW = {"name": "below", "line": [[20, 0], [20, 2]]}
ABOVE = {"name": "above", "line": [[0, 0], [0, 2]], "storey": "1"}


def storeys(count=2):
    return [{"name": f"{number}"} for number in range(count)]


def flight(down, crowd=None, width=2, **stair):
    """5 m of floor, a stair 10 m long, and 5 m more."""
    start = {"storey": "1"} if down else {"area": rect(18, 0, 20, 2)}
    return {
        "plan": floor((0, 0, 20, width)),
        "storeys": storeys(),
        "stairs": [STRAIGHT | stair],
        "exits": [BELOW if down else ABOVE],
        "crowds": [walker(**start | (crowd or {}))],
    }


def tower(count, crowds, **tables):
    stairs = [
        {"name": f"s{n}", "lower": f"{n - 1}", "upper": f"{n}", "path": DOG_LEG, "width": 1.2}
        for n in range(1, count)
    ]
    return {
        "plan": floor((0, 0, 12, 8)),
        "storeys": storeys(count),
        "stairs": stairs,
        "exits": [{"name": "out", "line": [[12, 0], [12, 8]]}],
        "crowds": crowds,
    } | tables


@pytest.mark.parametrize(
    ("down", "crowd", "stair", "speed"),
    [
        (True, {}, {}, 0.65),
        (False, {}, {}, 0.5),
        (True, {"profile": "impaired", "speed": 1.34}, {}, 0.42),
        (True, {}, {"speed_down": 0.9, "speed_up": 0.3}, 0.9),
        (False, {}, {"speed_down": 0.9, "speed_up": 0.3}, 0.3),
        (False, {}, {"kind": "ramp"}, 1.34),
        (False, {}, {"kind": "escalator", "direction": "up"}, 0.5),
        (True, {}, {"kind": "escalator", "direction": "down", "speed_down": 0.75}, 0.75),
    ],
)
def test_one_person_takes_a_stair_at_its_speed(down, crowd, stair, speed):
    summary = run(**flight(down, crowd, **stair)).summary
    assert summary.percentiles["50"] == pytest.approx(9 / 1.34 + 10 / speed, rel=0.02)


@pytest.mark.parametrize(
    ("down", "stair", "flow"),
    [
        (True, {}, 1.01),
        (True, {"capacity": 0.6}, 0.6),
        (False, {"capacity": 0.6}, 0.6),
        (True, {"kind": "ramp"}, 1.225),
        (False, {"kind": "escalator", "direction": "up"}, 1.01),
    ],
)
def test_a_stair_passes_its_capacity(down, stair, flow):
    crowd = {"people": 150, "area": rect(0, 0, 5, 8) if down else rect(15, 0, 20, 8)}
    summary = run(**flight(down, crowd, width=8, **stair), size=0.7).summary
    (exit_,) = summary.exits.values()
    assert 0.92 * 2 * flow < exit_.flow <= 1.01 * 2 * flow
    assert summary.peak_density <= 5.4


@pytest.mark.parametrize("size", [pytest.param(0.35, marks=pytest.mark.verify), 0.8])
def test_floors_that_merge_on_a_dog_leg_share_its_capacity(size):
    crowds = [{"name": "all", "people": 150, "storey": ["1", "2", "3"]}]
    summary = run(**tower(4, crowds), size=size).summary
    assert 0.9 < summary.exits["out"].flow / (1.2 * 1.01) <= 1
    assert not summary.warnings


def test_at_a_landing_neither_the_floor_nor_the_stair_is_shut_out():
    crowds = [{"name": name, "people": 100, "storey": name} for name in "12"]
    gauges = [
        {"name": "above", "line": [[3, 1.2], [3, 2.4]], "storey": "s2"},
        {"name": "below", "line": [[3, 1.2], [3, 0]], "storey": "s1"},
    ]
    counts = run(**tower(3, crowds, gauges=gauges, time={"end": 80})).counts
    above, below = (counts[f"gauge:{n}"][-1] - counts[f"gauge:{n}"][30] for n in ("above", "below"))
    assert 0.3 < above / below < 0.7


def test_a_pillar_on_the_landing_strands_nobody():
    pillar = {"name": "pillar", "area": rect(4, 1.1, 5.5, 1.3), "storey": "1"}
    crowds = [{"name": "all", "people": 20, "storey": "2"}]
    assert run(**tower(3, crowds, obstacles=[pillar])).summary.status == "empty"


def test_people_from_a_basement_climb_as_those_above_descend():
    exits = [{"name": "out", "line": [[12, 0], [12, 8]], "storey": "1"}]
    crowds = [{"name": "all", "people": 100, "storey": ["0", "2"]}]
    summary = run(**tower(3, crowds, exits=exits)).summary
    assert summary.exits["out"].flow == pytest.approx(2 * 1.2 * 1.01, rel=0.15)


def test_a_crowd_on_a_stair_can_pass_one_that_comes_the_other_way():
    tables = flight(True, width=8)
    down = {"name": "down", "people": 40, "storey": "1", "exits": ["below"]}
    up = {"name": "up", "people": 40, "storey": "0", "exits": ["above"]}
    summary = run(**tables | {"exits": [BELOW, ABOVE], "crowds": [down, up]}, size=0.7).summary
    assert 80 / (2 * 1.01) < summary.clearance_time < 3 * 80 / (2 * 1.01)


@pytest.mark.parametrize("routing", ["nearest", "quickest"])
def test_nobody_takes_an_escalator_the_wrong_way(routing):
    tables = flight(True, {"people": 10, "area": rect(0, 0, 4, 3)}, 12)
    tables["stairs"] = [
        STRAIGHT | {"name": "rising", "kind": "escalator", "direction": "up"},
        STRAIGHT | {"path": [[15, 11], [5, 11]]},
    ]
    gauges = [{"name": "stair", "line": [[10, 10], [10, 12]], "storey": "stair"}]
    summary = run(**tables, gauges=gauges, model={"routing": routing}, size=0.7).summary
    assert summary.gauges["stair"].people == pytest.approx(10, abs=0.02)


def test_a_door_at_the_head_of_a_stair_sets_its_flow():
    tables = flight(True, {"people": 30, "area": rect(0, 0, 5, 8)}, width=8)
    doors = [{"name": "head", "line": [[5, 0], [5, 2]], "storey": "1", "rate": 0.5}]
    summary = run(**tables, doors=doors, size=0.7).summary
    assert summary.exits["below"].flow == pytest.approx(0.5, rel=0.03)


def test_a_boundary_layer_narrows_a_stair():
    crowds = [{"name": "all", "people": 100, "storey": ["1", "2"]}]
    summary = run(**tower(3, crowds, model={"boundary_layer": 0.15})).summary
    assert 0.9 < summary.exits["out"].flow / (0.9 * 1.01) <= 1


@pytest.mark.parametrize(
    ("stair", "message"),
    [
        ({"path": [[15, 30], [5, 30]]}, r"stair 'stair' touches no floor of '0' at its foot"),
        ({"path": [[15, 1], [0, 1]]}, r"stair 'stair' touches no floor of '1' at its head"),
        ({"upper": "2"}, r"stair 'stair': there is no storey '2'"),
        ({"upper": "0", "lower": "1"}, r"'0' is not above its `lower` storey '1'"),
        ({"kind": "escalator", "direction": "up"}, r"storey '1' has no way down or out"),
    ],
)
def test_a_faulty_stair_is_named(stair, message):
    with pytest.raises(ScenarioError, match=message):
        run(**flight(True, **stair))


def test_two_stairs_in_one_place_are_named():
    with pytest.raises(ScenarioError, match="stair 'twin' overlaps stair 'stair' at its foot"):
        run(**flight(True) | {"stairs": [STRAIGHT, STRAIGHT | {"name": "twin"}]})


@pytest.mark.parametrize(
    ("wall", "warning"),
    [
        (rect(15, 0, 15.2, 2), "joined the foot of stair 'stair' to '0' over 0.20 m"),
        (rect(15, 0, 16, 0.8), "only 1.20 m of the 2.00 m of the foot of stair 'stair'"),
    ],
)
def test_a_stair_that_does_not_quite_meet_its_floor_is_noted(wall, warning):
    summary = run(**flight(True), obstacles=[{"name": "wall", "area": wall}]).summary
    assert any(warning in note for note in summary.warnings)


def test_a_storey_with_no_way_down_is_named():
    tables = tower(3, [{"name": "all", "people": 30}])
    with pytest.raises(ScenarioError, match="storey '2' has no way down"):
        run(**tables | {"stairs": tables["stairs"][:1]})


def test_the_stair_of_an_ifc_model_passes_its_capacity(tmp_path):
    from support.ifc_files import Ifc

    model = Ifc(turn=20)
    for name, height in (("ground", 0.0), ("first", 3.0)):
        model.storey(name, height)
        model.add("IfcSpace", box(0, 0, 12, 8), height, height + 2.8)
        west = model.shell(12, 8, height)[2]
        model.opening(west, box(-0.4, 5, 0.1, 7), height, height + 2.1, "IfcDoor", Name="door")
    treads = [(box(3 + n / 4, 2, 3.28 + n / 4, 3.2), 0.2 * n, 0.2 * (n + 1)) for n in range(14)]
    model.prisms("IfcStair", treads, Name="stair")
    plan = {"file": model.save(tmp_path / "house.ifc"), "level": "all"}
    summary = run(plan=plan, crowds=[{"name": "all", "people": 60, "storey": "first"}]).summary
    assert 0.9 < summary.exits["door"].flow / (1.2 * 1.01) <= 1


def test_the_real_house_empties_from_its_upper_storey():
    pytest.importorskip("ifcopenshell")
    plan = {"file": shared("plans/fzk_haus.ifc"), "level": "all"}
    summary = run(
        plan=plan, crowds=[{"name": "all", "people": 30, "storey": "Dachgeschoss"}]
    ).summary
    assert summary.status == "empty"
    assert sum(exit_.flow or 0 for exit_ in summary.exits.values()) == pytest.approx(
        0.75 * 1.01, rel=0.2
    )


@pytest.mark.verify
def test_the_office_tower_empties_as_its_stairs_allow():
    summary = fempeds.run(ROOT / "examples/office_tower.toml").summary
    assert summary.clearance_time == pytest.approx(1800 / (2 * 1.2 * 1.01), rel=0.15)
    assert summary.mass_error < 1e-10

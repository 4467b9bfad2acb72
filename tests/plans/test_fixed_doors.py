"""Fixes that meet a part of a drawn door, or the room behind one."""

import pytest
from shapely import LineString, Point, box
from support import ROOT

from fempeds.plans.notes import Doubt
from fempeds.plans.reading import read_plan
from fempeds.scenario.plan import Fix, PlanSource

ROOMS = ["FOYER", "HALL", "STORE"]


def hall(*fixes):
    return read_plan(PlanSource(file=ROOT / "meshes/village_hall.dxf", fixes=fixes))


def rooms_of(plan):
    return sorted(room.name for room in plan.rooms)


def doubts_of(plan):
    return [note for note in plan.notes if isinstance(note, Doubt)]


def exit_widths(plan):
    return sorted(round(way.width, 2) for way in plan.exits if way.marked)


@pytest.mark.parametrize("x", [17.1, 17.0])
def test_a_wall_past_a_door_s_middle_shuts_it_and_the_rooms_stay_apart(x):
    plan = hall(Fix(kind="wall", line=[[x, 1.5], [x, 2.8]]))
    assert (rooms_of(plan), len(plan.doors), doubts_of(plan)) == (ROOMS, 2, [])
    assert not plan.floor.covers(LineString([(16, 3.2), (18, 3.2)]))


def test_a_wall_short_of_a_door_s_middle_leaves_it_as_wide_as_the_floor_there():
    plan = hall(Fix(kind="wall", line=[[17.1, 1.5], [17.1, 2.1]]))
    (door,) = (door for door in plan.doors if door.line.dwithin(Point(17.1, 3), 0.1))
    clear = plan.floor.intersection(LineString([(17.1, 1), (17.1, 4)])).length
    assert door.width == pytest.approx(clear, abs=0.01) and clear < 1.5
    assert (sorted(door.rooms), len(plan.doors)) == (["FOYER", "HALL"], 3)


@pytest.mark.parametrize(("end", "widths"), [(1.5, [1.45]), (2.5, [0.45]), (3, [])])
def test_a_wall_narrows_a_door_of_any_plan_by_what_it_covers(end, widths):
    rooms = box(0, 0, 4, 4) | box(4.2, 0, 8, 4)
    door, wall = [[4.1, 1], [4.1, 3]], [[4.1, 1], [4.1, end]]
    fixes = Fix(kind="open", line=door), Fix(kind="wall", line=wall)
    plan = read_plan(PlanSource(wkt=rooms.wkt, fixes=fixes))
    assert [door.width for door in plan.doors] == pytest.approx(widths)


@pytest.mark.parametrize("line", [[[17.1, 1.7], [17.1, 3.2]], [[24.15, 3.6], [24.15, 4.6]]])
def test_an_opening_within_a_door_changes_nothing_and_says_so(line):
    plan = hall(Fix(kind="open", line=line))
    assert (rooms_of(plan), exit_widths(plan), len(plan.exits)) == (ROOMS, [1.2, 2.4], 2)
    assert [doubt.kind for doubt in doubts_of(plan)] == ["fix_unused"]


def test_an_opening_over_a_door_s_jamb_widens_it():
    plan = hall(Fix(kind="open", line=[[17.1, 3], [17.1, 4.2]]))
    assert (rooms_of(plan), doubts_of(plan)) == (ROOMS, [])
    assert max(door.width for door in plan.doors) == pytest.approx(4.2 - 1.5, abs=0.01)


def test_a_door_to_a_place_that_was_set_outdoors_is_an_exit_in_doubt():
    outdoors = Fix(kind="outdoors", at=(21, 13))
    plan = hall(outdoors)
    [doubt] = doubts_of(plan)
    assert (exit_widths(plan), doubt.kind) == ([0.9, 1.2, 2.4], "new_exit")
    shut = hall(outdoors, *doubt.fixes)
    assert (exit_widths(shut), doubts_of(shut)) == ([1.2, 2.4], [])

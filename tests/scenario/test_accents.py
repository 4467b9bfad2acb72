"""An accent is the same, whether it is part of its letter or follows it, as macOS may give it."""

from dataclasses import replace
from itertools import product

import pytest
from shapely import box
from support.building_parts import floor, rect
from support.ifc_files import Ifc, in_this_process  # noqa: F401

import fempeds
from fempeds.building import storeys
from fempeds.plans import read_plan
from fempeds.plans.names import key_name
from fempeds.plans.plan import PlanRoom
from fempeds.scenario import change_scenario

SPELLINGS = pytest.mark.parametrize(("own", "typed"), list(product(("\xe9", "e\u0301"), repeat=2)))


@SPELLINGS
def test_a_reference_takes_the_spelling_of_the_entry_that_it_names(own, typed):
    line = [[0, 1], [0, 2]]
    scenario = fempeds.Scenario(
        storeys=[{"name": "0"}, {"name": own}],
        stairs=[{"name": "s", "lower": "0", "upper": typed, "path": line, "width": 1}],
        exits=[fempeds.Exit(name=own, storey=typed, line=line)],
        waypoints=[{"name": own, "area": rect(0, 0, 1, 1)}],
        crowds=[{"name": own, "people": 1, "exits": {typed: 1}, "waypoints": typed}],
        sources=[{"name": "in", "crowd": typed, "line": line, "rate": 1}],
        cases=[{"name": "lost", "lost": [typed]}],
    )
    scenario = change_scenario(scenario, {f"crowds.{typed}.storey": typed})
    (crowd,), (exit_,) = scenario.crowds, scenario.exits
    names = [crowd.name, *crowd.storey, *crowd.exits, *crowd.waypoints, exit_.name, exit_.storey]
    names += [scenario.stairs[0].upper, scenario.sources[0].crowd, *scenario.cases[0].lost]
    assert names == [own] * 9


@SPELLINGS
@pytest.mark.usefixtures("in_this_process")
def test_a_storey_of_a_model_is_found_and_takes_its_fixes(tmp_path, own, typed):
    model = Ifc()
    model.storey(own, 0)
    model.add("IfcSpace", box(0, 0, 6, 6), 0, 2.8)
    model.shell(6, 6, 0)
    fixes = [{"kind": "exit", "line": [[0, 1], [0, 2]], "storey": typed}]
    scenario = fempeds.Scenario(
        plan={"file": model.save(tmp_path / "model.ifc"), "level": typed, "fixes": fixes},
        rooms=[{"name": "corner", "storey": typed, "area": rect(0, 0, 1, 1)}],
    )
    building = storeys.read_building(scenario)
    assert (building.names, len(building.exits)) == (("\xe9",), 1)


@pytest.mark.parametrize("typed", ["\xe9", "e\u0301"])
def test_a_room_replaces_the_plans_room_of_its_name(monkeypatch, typed):
    rooms = (PlanRoom("\xe9", box(0, 0, 4, 4)),)
    monkeypatch.setattr(storeys, "read_plan", lambda own: replace(read_plan(own), rooms=rooms))
    room = {"name": typed, "area": rect(0, 0, 2, 2)}
    building = storeys.read_building(fempeds.Scenario(plan=floor((0, 0, 4, 4)), rooms=[room]))
    assert [room.outline.area for room in building.plans[0].rooms] == [4]


@pytest.mark.parametrize(
    ("drawn", "name"), [("Entre\u0301e n. 2", "Entr\xe9e-n-2"), ("मुख्य द्वार", "मुख्य-द्वार")]
)
def test_a_name_for_a_key_keeps_its_accents_and_vowel_signs(drawn, name):
    assert key_name(drawn, "exit") == name

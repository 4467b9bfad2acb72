"""Smoke from zones and from FDS: what it does to people, and each room's ASET."""

import pickle
import re
import runpy
import shutil
import struct
from dataclasses import replace

import numpy as np
import pytest
import shapely
from support import ROOT, command, shared
from support.building_parts import corridor, floor, rect, run, walker, when

import fempeds
from fempeds.building import storeys
from fempeds.results.readings import outcome_of
from fempeds.runs import checkpoints
from fempeds.simulation.problem import assemble
from fempeds.views.maps.fields import available, map_field
from fempeds.views.maps.smoke import MAPS
from fempeds.views.plot_data import PlotData

pytest.importorskip("fdsreader")

EXAMPLE = ROOT / "examples/smoke"
WRITER = runpy.run_path(str(EXAMPLE / "write_fire.py"))
HAZE, HEAT = "SOOT EXTINCTION COEFFICIENT", "TEMPERATURE"
HALVES = [{"name": "west", "area": rect(0, 0, 10, 2)}, {"name": "east", "area": rect(10, 0, 20, 2)}]


def kept(extinction):
    return max(0.1, 1 - 0.057 / 0.706 * extinction)


def fire(folder, quantities, *, east=20, north=2, times=range(61), heights=(2.0,), **keys):
    """On two meshes, of different fineness."""
    meshes = [
        (np.arange(x0, x1 + 0.01, step), np.arange(0, north + 0.01, step), np.arange(0, 7, 0.2))
        for x0, x1, step in ((0, east / 2, 0.5), (east / 2, east, 1.0))
    ]
    index = WRITER["write_fire"](folder / "f.smv", meshes, heights, times, quantities, **keys)
    return {"file": index}


def clear(*_):
    return 0.0


def front(x, y, z, time):
    """From the west at 0.25 m/s, beginning at 20 s."""
    return 1.0 * (x < 0.25 * (time - 20))


def test_a_zone_slows_people_only_while_it_holds():
    zone = {"name": "z", "area": rect(0, 0, 20, 2), "extinction": 5, "start": 4, "end": 12}
    result = run(**corridor(crowds=[walker(speed=1.0)], zones=[zone], rooms=HALVES))
    assert when(result, "exit:east", 0.5) == pytest.approx(19 + 8 * (1 - kept(5)), rel=0.01)
    smoke = result.summary.smoke
    assert smoke.person_seconds == pytest.approx(8, abs=0.05)
    assert (smoke.end, smoke.person_seconds_unknown) == (None, 0)
    west = result.summary.rooms["west"]
    assert (west.aset, west.margin) == (4, 4 - west.clearance_time)
    assert smoke.rooms["west"].verdict == "unsafe"


@pytest.mark.parametrize("scale", ["density", "agents"])
def test_speed_follows_a_fire_that_thickens(tmp_path, scale):
    smoke = fire(tmp_path, {HAZE: lambda x, y, z, time: 0.25 * time})
    crowd = walker(speed=1.0, area=rect(0.5, 0.5, 1.5, 1.5))
    result = run(**corridor(crowds=[crowd], smoke=smoke, scale=scale))
    walked = np.cumsum([0] + [kept(0.25 * second) for second in range(60)])
    assert when(result, "exit:east", 0.5) == pytest.approx(
        np.interp(19, walked, range(61)), abs=1.2
    )


@pytest.mark.parametrize("routing", ["nearest", "quickest"])
def test_smoke_that_comes_turns_people_to_the_other_exit(tmp_path, routing):
    smoke = fire(tmp_path, {HAZE: lambda x, y, z, time: 1.0 * (x > 16) * (time >= 8)})
    exits = [{"name": n, "line": [[x, 0], [x, 2]]} for n, x in (("west", 0), ("east", 20))]
    crowds = [{"name": "all", "people": 4, "area": rect(12, 0, 15, 2), "delay": 10}]
    tables = corridor(exits=exits, crowds=crowds, model={"routing": routing})
    for avoidance, exit_ in ((4, "west"), (1, "east")):
        summary = run(**tables, smoke=smoke | {"avoidance": avoidance}).summary
        assert summary.exits[exit_].people == pytest.approx(4, abs=0.05)
        assert (summary.smoke.person_seconds > 5) == (exit_ == "east")


def read_directly(index, quantity):
    """Each slice's x, y, times and values, from the bytes, for cells of 0.1 m."""
    text = index.read_text()
    corners = re.findall(r"PDIM\s+(\S+)\s+\S+\s+(\S+)", text)
    for mesh, name in re.findall(rf"SLCC +(\d+).*\n (\S+)\n {quantity}\n", text):
        content = (index.parent / name).read_bytes()
        _, i, _, j, _, _ = struct.unpack("<6i", content[118:142])
        frames = np.frombuffer(content[146:], "<f4").reshape(-1, 5 + (i + 1) * (j + 1))
        west, south = map(float, corners[int(mesh) - 1])
        x, y = np.meshgrid(west + 0.05 + 0.1 * np.arange(i), south + 0.05 + 0.1 * np.arange(j))
        yield x, y, frames[:, 1], frames[:, 4:-1].reshape(-1, j + 1, i + 1)[:, 1:, 1:]


def test_each_rooms_aset_in_a_real_fire_is_that_of_its_slices():
    index = shared("smoke/model.smv")
    rooms = {
        "fire": (10, 0, 20, 10),
        "north": (0, 4.7, 9.9, 10),
        "corridor": (0, 3.1, 9.9, 4.6),
        "south-west": (0, 0, 4.9, 3),
        "south": (5, 0, 9.9, 3),
        "middle": (11.5, 4.5, 12.5, 5.5),
        "by the exit": (16.5, 7.5, 17.5, 8.5),
    }
    doors = (7.5, 4, 8.4, 5), (0.45, 2, 1.33, 4), (5.45, 2, 6.33, 4), (9, 3.43, 11, 4.31)
    summary = run(
        plan=floor(*rooms.values(), *doors),
        rooms=[{"name": name, "area": rect(*box)} for name, box in rooms.items()],
        exits=[{"name": "door", "line": [[16.6, 10], [18.35, 10]]}],
        crowds=[{"name": "all", "people": 20, "rooms": ["north"], "delay": 100}],
        smoke={"file": index, "temperature": 45},
    ).summary
    assert (summary.smoke.end, summary.smoke.covered) == (180, pytest.approx(1, abs=0.003))
    reached = 0
    for key, quantity, limit in (("aset_visibility", HAZE, 0.3), ("aset_temperature", HEAT, 45)):
        slices = list(read_directly(index, quantity))
        assert len(slices) == 8
        for name, box in rooms.items():
            times = [
                time
                for x, y, times, values in slices
                for time in times[
                    (values[:, shapely.contains_xy(shapely.box(*box), x, y)] >= limit).any(axis=1)
                ]
            ]
            found, reached = getattr(summary.smoke.rooms[name], key), reached + bool(times)
            assert found == (pytest.approx(min(times), abs=1e-3) if times else None), (name, key)
    assert 6 <= reached < 14
    assert summary.rooms["middle"].aset == summary.smoke.rooms["middle"].aset


@pytest.mark.parametrize(
    "quantity, value, centred",
    [
        (HAZE, front, True),
        (HAZE, front, False),
        ("SOOT OPTICAL DENSITY", lambda *at: 0.14 * front(*at), True),
        ("SOOT VISIBILITY", lambda *at: 30 - 21 * front(*at), False),
    ],
)
def test_smoke_is_read_in_each_form_and_moved_by_its_offset(tmp_path, quantity, value, centred):
    hot = {HEAT: lambda x, y, z, time: 20 + time * (x > 15)}
    smoke = fire(tmp_path, {quantity: value} | hot, east=24, centred=centred)
    tables = corridor(crowds=[walker()], rooms=HALVES, smoke=smoke | {"offset": [-2.1, 0]})
    west, east = run(**tables).summary.smoke.rooms.values()
    # The first point in the room is at x = 2.25 or 2.5 in FDS.
    assert (west.aset_visibility, west.aset_temperature) == (30 if centred else 31, None)
    assert (east.aset_visibility, east.aset_temperature, east.aset) == (None, 40, 40)
    assert (east.verdict, east.margin, east.least_margin) == ("safe", *[40 - east.rset] * 2)


def test_each_storey_reads_its_own_slice_and_one_with_none_is_unknown(tmp_path):
    tables = {
        "plan": floor((0, 0, 20, 6)),
        "storeys": [{"name": "ground", "elevation": 0}, {"name": "first", "elevation": 3}],
        "exits": [
            {"name": s, "storey": s, "line": [[20, 0], [20, 2]]} for s in ("ground", "first")
        ],
        "rooms": [{"name": s, "storey": s, "area": rect(0, 0, 20, 6)} for s in ("ground", "first")],
        "crowds": [{"name": "all", "people": 10}],
    }
    rising = {HAZE: lambda x, y, z, time: 1.0 * (time >= 10 * round(z + 0.2))}
    smoke = fire(tmp_path, rising, north=6, heights=(1.0, 2.0, 2.8, 5.0))
    rooms = run(**tables, smoke=smoke, size=1).summary.rooms
    assert (rooms["ground"].aset, rooms["first"].aset) == (20, 50)
    smoke = fire(tmp_path, rising, north=6, heights=(1.0, 2.8))
    summary = run(**tables, smoke=smoke, size=1).summary
    assert (summary.rooms["ground"].aset, summary.smoke.rooms["first"].verdict) == (30, "unknown")
    assert "do not cover 120.0 m²" in (warnings := " ".join(summary.warnings))
    assert "0.70 m from the height" in warnings and "no slice of temperature" in warnings


@pytest.mark.parametrize(
    "keys, words",
    [
        ({"times": range(13)}, "data end at 12 s"),
        ({"east": 14}, "do not cover"),
        ({"solids": [(13, 20, 0, 2, 0, 3)]}, "do not cover"),
    ],
)
def test_no_data_is_not_clear_air(tmp_path, keys, words):
    smoke = fire(tmp_path, {HAZE: clear, HEAT: clear}, **keys)
    if "solids" in keys:
        # FDS lists an obstruction only in the meshes that hold it.
        text = smoke["file"].read_text()
        smoke["file"].write_text(re.sub(r"OBST\n 1\n.*\n.*\n", "OBST\n 0\n", text, count=1))
    result = run(**corridor(crowds=[walker()], rooms=HALVES, smoke=smoke))
    summary, (west, east) = result.summary, result.summary.smoke.rooms.values()
    assert (west.verdict, west.margin) == ("safe", None)
    assert west.least_margin == summary.smoke.end - west.rset
    assert (east.verdict, east.aset, east.margin, east.least_margin) == ("unknown", *[None] * 3)
    assert summary.smoke.person_seconds_unknown > 1.5
    assert any(words in warning for warning in summary.warnings)
    shown = PlotData(outcome_of(result))
    seconds, x = MAPS["margin"](shown).seconds, shown.mesh.centres[:, 0]
    assert np.isnan(seconds[x > 15]).all() and (seconds[x < 9] == west.least_margin).all()


def test_smoke_between_two_seconds_is_not_lost_or_late(tmp_path):
    puff = {"WOOD SMOKE EXTINCTION COEFFICIENT": lambda x, y, z, time: 1.0 * (3.3 < time < 3.7)}
    smoke = fire(tmp_path, puff | {"WALL TEMPERATURE": lambda *_: 99}, times=[0, 3.4, 3.8, 30])
    figures = run(**corridor(crowds=[walker()], smoke=smoke)).summary.smoke
    assert (figures.aset, figures.person_seconds) == (3.4, pytest.approx(1))
    air = assemble(fempeds.Scenario(**corridor(crowds=[walker()], smoke=smoke))).timeline.air
    assert [air.extinction(time).max() for time in (2.9, 3.5, 4.0)] == [0, 1, 0]


def notes_on(smoke):
    air = assemble(fempeds.Scenario(**corridor(crowds=[walker()], smoke=smoke))).timeline.air
    return " ".join(note.message for note in air.fire.notes)


def test_frames_that_lie_far_apart_are_warned_of_since_smoke_comes_between_them(tmp_path):
    assert "60 s too late" in notes_on(fire(tmp_path, {HAZE: front}, times=(0, 60, 120)))
    assert "too late" not in notes_on(fire(tmp_path, {HAZE: front}, times=range(0, 121, 5)))


def test_an_upper_storey_that_is_read_alone_says_that_it_takes_the_smoke_of_the_ground(
    tmp_path, monkeypatch
):
    read = storeys.read_plan
    monkeypatch.setattr(storeys, "read_plan", lambda source: replace(read(source), elevation=3.0))
    smoke = fire(tmp_path, {HAZE: clear}, heights=(2.0, 5.0))
    assert "offset` = [0, 0, -3]" in notes_on(smoke)
    assert "offset" not in notes_on(smoke | {"offset": [0, 0, -3]})


def test_a_stair_reads_the_slice_nearest_to_each_head(tmp_path):
    smoke = fire(tmp_path, {HAZE: lambda x, y, z, time: 1.0 * (z > 3)}, east=40, heights=(2, 5))
    scenario = fempeds.load_scenario(ROOT / "verification/cases/rimea_02_stair_up.toml")
    west, south = assemble(scenario).mesh.points.min(axis=0)
    smoke["offset"] = [west, south]
    problem = assemble(fempeds.change_scenario(scenario, {"smoke": smoke}))
    mesh, air = problem.mesh, problem.timeline.air
    heights, stair = mesh.heights[mesh.triangles].mean(axis=1), mesh.surface == mesh.storeys
    low, high = stair & (heights < 1.3), stair & (heights > 1.6) & (heights < 4)
    assert low.any() and high.any() and air.covered[low | high].all()
    assert (air.extinction(0)[low] == 0).all() and (air.extinction(0)[high] == 1).all()


def test_a_mesh_whose_file_is_cut_short_ends_the_data(tmp_path):
    smoke, file = fire(tmp_path, {HAZE: clear}), tmp_path / "f_2_1.sf"
    file.write_bytes(file.read_bytes()[: 146 + 6 * (20 + 4 * 11 * 3) + 30])
    assert run(**corridor(crowds=[walker()], smoke=smoke)).summary.smoke.end == 5


def lose_a_word(file):
    content = file.read_bytes()
    file.write_bytes(content[:2000] + content[2004:])


def lose_the_grids(index):
    index.write_text(index.read_text().replace("GRID", "LOST"))


@pytest.mark.parametrize(
    "spoil, keys, words",
    [
        (lambda folder: (folder / "f_2_1.sf").unlink(), {}, "'f_2_1.sf' of .* is missing"),
        (lambda folder: (folder / "f.smv").unlink(), {}, "f.smv cannot be read"),
        (lambda folder: (folder / "f_1_1.sf").write_bytes(b""), {}, "'f_1_1.sf' is damaged"),
        (lambda folder: shutil.copy(folder / "f_1_1.sf", folder / "f_2_1.sf"), {}, "is damaged"),
        (lambda folder: lose_a_word(folder / "f_1_1.sf"), {}, "missing from the middle"),
        (lambda folder: fire(folder, {HAZE: clear}, times=()), {}, "no whole frame"),
        (lambda folder: fire(folder, {HAZE: lambda *_: np.nan}), {}, "not numbers"),
        (lambda folder: fire(folder, {HEAT: clear}), {}, "no horizontal slice of smoke"),
        (lambda folder: lose_the_grids(folder / "f.smv"), {}, "cannot be read as an FDS result"),
        (clear, {"offset": [100, 0]}, r"beside the plan.*\(100.0, 0.0\) to \(120.0, 2.0\)"),
        (clear, {"offset": [0, 0, 10]}, "z = 11.9 m, and the floors at 0 m"),
        (clear, {"file": None}, "needs `file`"),
        (clear, {"file": EXAMPLE / "hall.toml"}, "should be the .smv file"),
    ],
)
def test_bad_smoke_is_refused_by_its_cause(tmp_path, spoil, keys, words):
    smoke = fire(tmp_path, {HAZE: clear}) | keys
    spoil(tmp_path)
    with pytest.raises(fempeds.ScenarioError, match=words):
        run(tmp_path / "out", **corridor(crowds=[walker()], smoke=smoke))
    assert not (tmp_path / "out").exists()


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_a_cache_beside_the_fire_is_not_loaded_changed_or_deleted(tmp_path):
    smoke = fire(tmp_path, {HAZE: clear})
    (tmp_path / "f.pickle").write_bytes(pickle.dumps(Trap(tmp_path / "sprung")))
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    run(**corridor(crowds=[walker()], smoke=smoke))
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_the_slices_are_stored_with_a_result_and_are_part_of_its_fingerprint(tmp_path):
    (folder := tmp_path / "fire").mkdir()
    tables = corridor(crowds=[walker(delay=20)], smoke=fire(folder, {HAZE: front}))
    first, index = run(tmp_path / "out", **tables).summary, (folder / "f.smv").read_text()
    fire(folder, {HAZE: clear})
    assert (folder / "f.smv").read_text() == index
    with pytest.raises(fempeds.ResultError, match="changed"):
        fempeds.run(fempeds.Scenario(mesh={"size": 0.5}, **tables), tmp_path / "out", resume=True)
    shutil.rmtree(folder)
    assert fempeds.run(tmp_path / "out/scenario.toml").summary.smoke == first.smoke


@pytest.mark.parametrize(
    "settings", [{"model.routing": "quickest"}, {"scale": "agents", "crowds.audience.people": 40}]
)
def test_a_run_in_smoke_resumes_to_the_same_numbers(tmp_path, monkeypatch, settings):
    coarse = {"mesh.size": 1.5, "mesh.passage_cells": 2}
    scenario = fempeds.load_scenario(EXAMPLE / "hall.toml", settings | coarse)
    unbroken, write = fempeds.run(scenario, tmp_path / "whole"), checkpoints.write_arrays
    stops = [48, 57, 63]

    def stop_now_and_then(path, version, state, **keys):
        if stops and state["counts"][-1, 0] >= stops[0]:
            write(path, version, state, **keys)
            del stops[0]
            raise KeyboardInterrupt

    monkeypatch.setattr(checkpoints, "CHECKPOINT_INTERVAL", 0.0)
    monkeypatch.setattr(checkpoints, "perf_counter", lambda: 0.0)
    monkeypatch.setattr(checkpoints, "write_arrays", stop_now_and_then)
    while stops:
        with pytest.raises(KeyboardInterrupt):
            fempeds.run(scenario, tmp_path / "parts", resume=len(stops) < 3)
    monkeypatch.undo()
    resumed = fempeds.run(scenario, tmp_path / "parts", resume=True)
    assert replace(resumed.summary, timing={}) == replace(unbroken.summary, timing={})


def test_long_data_do_not_keep_a_stuck_run_going(tmp_path):
    smoke = fire(tmp_path, {HAZE: lambda x, y, z, time: time * x / 2000}, times=range(0, 3601, 5))
    doors = [{"name": "d", "line": [[10, 0], [10, 2]], "shuts": 1}]
    tables = corridor(crowds=[walker()], doors=doors, rooms=HALVES)
    plain, smoky = run(**tables).summary, run(**tables, smoke=smoke).summary
    assert (smoky.status, smoky.end_time) == ("stuck", plain.end_time)
    assert smoky.smoke.rooms["west"].verdict == "unsafe"
    timeline = assemble(fempeds.Scenario(**tables, smoke=smoke)).timeline
    assert 5 < timeline.period(3600)[1] < 100


def test_smoke_that_lengthens_every_way_is_not_taken_for_being_stuck():
    zone = {"name": "z", "area": rect(2, 0, 20, 2), "extinction": 12, "start": 15}
    crowd = walker(speed=0.6, area=rect(2, 0, 4, 2))
    result = run(**corridor(crowds=[crowd], zones=[zone]))
    assert result.summary.status == "empty"
    assert when(result, "exit:east", 0.5) == pytest.approx(15 + 8 / 0.06, rel=0.02)


def test_the_example_is_what_its_script_writes_and_has_its_table_and_maps(tmp_path, capsys):
    WRITER["write_example"](tmp_path)
    assert (tmp_path / "fire.smv").read_text() == (EXAMPLE / "fire.smv").read_text()
    for file in tmp_path.glob("*.sf"):
        written, stored = (np.fromfile(f, "<f4", offset=146) for f in (file, EXAMPLE / file.name))
        assert written == pytest.approx(stored, abs=1e-4)
    assert command("run", EXAMPLE / "hall.toml", "-o", tmp_path / "out", "--no-pictures") == 0
    assert re.search(r"east corridor +65.0 +visibility .* unsafe", capsys.readouterr().out)
    result = fempeds.open_result(tmp_path / "out")
    # The smoke takes 10 s to start, 7.5 m at 0.2 m/s, and 15 s to thicken: the frame at 65 s.
    assert result.summary.rooms["east corridor"].aset == 65
    assert result.summary.exits["west"].people > 1.2 * result.summary.exits["east"].people
    shown = PlotData(outcome_of(result))
    assert {"aset", "margin"} <= set(available(shown))
    least = (map_field(shown, name).paint(0).values.min() for name in ("aset", "margin"))
    assert tuple(least) == (result.summary.rooms["store"].aset, 0)

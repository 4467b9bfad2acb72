"""The page in Chromium: setting up a scenario, and running it."""

import json
import re
import shutil

import pytest
import shapely
from playwright.sync_api import expect
from support import ROOT, command
from support.editing import PATIENCE, editing

import fempeds
from fempeds.inspection import inspect_plan

ROOM = """\
# Ours.
[plan]
wkt = "POLYGON ((0 0, 12 0, 12 3, 14 3, 14 0, 20 0, 20 8, 14 8, 14 5, 12 5, 12 8, 0 8, 0 0))"

[[exits]]
name = "west"
line = [[0, 3], [0, 5]]  # the porch

[[crowds]]
name = "class"
people = 40
exits = ["west"]
"""


@pytest.fixture
def room(tmp_path):
    (tmp_path / "room.toml").write_text(ROOM)
    return tmp_path / "room.toml"


def shown_time(user):
    expect(user.page.locator("#answer")).to_have_attribute("data-current", "true")
    return float(user.page.locator("#answer b").inner_text().removesuffix(" s"))


def test_the_village_hall_is_set_up_and_run_with_no_coordinate_typed(browser, tmp_path):
    plan = shutil.copy(ROOT / "meshes/village_hall.dxf", tmp_path / "village_hall.dxf")
    with editing(browser, plan, tmp_path) as user:
        for name, at in {"side": (2.6, -0.3), "front": (24.3, 4)}.items():
            user.click_at(*at)
            user.fill("Name", name)
        user.click("People")
        for people, at in {"300": (8, 7), "20": (20, 4)}.items():
            user.click_at(*at)
            user.type(people)
        user.click("Obstacle")
        user.click_at(14.5, 4)
        user.page.mouse.move(*user.on_screen(15, 8))
        user.type("1000 mm x 6")
        user.type("bar")
        user.click("Run")
        first = shown_time(user)

        # Dropped a little short of the south wall, it is set against it.
        user.drag((15, 7), (10, 3.15))
        second = shown_time(user)
        assert second < first - 10
        change = user.page.locator("#answer .change").inner_text()
        assert float(change.replace("−", "-").split()[0]) == pytest.approx(second - first, abs=0.11)
        keys = user.keys()
        assert [(way["name"], way["line"][0]) for way in keys["exits"]] == [
            ("side", [3.2, -0.302]),
            ("front", [24.302, 5.4]),
        ]
        assert [(c["rooms"], c["people"]) for c in keys["crowds"]] == [
            (["HALL"], 300),
            (["FOYER"], 20),
        ]
        bar = {"name": "bar", "shape": "rectangle", "x": 10, "y": 3, "width": 1, "depth": 6}
        assert keys["obstacles"] == [bar]
        assert command("run", user.scenario, "-o", tmp_path / "again", "--no-pictures") == 0
        again = fempeds.open_result(tmp_path / "again").summary.clearance_time
        own = json.loads((tmp_path / "out/village_hall-editor/run-2/summary.json").read_text())
        assert (own["clearance_time"], second) == (again, round(again, 1))

        # The side door is widened through its wall, and its queue sets the time.
        user.click_at(2.6, -0.3)
        user.drag((3.2, -0.302), (4.4, -0.25))
        assert shown_time(user) == pytest.approx(second / 2, rel=0.15)
        user.sees(f"{1.3 * 2.4:.2f} persons/s", "#side")

        user.click("Play")
        user.sees("people inside", "#playback")
        user.page.get_by_label("Time").fill("0")
        user.sees("320 people inside", "#playback")
        colour = """([x, y]) => {
          const canvas = document.querySelector("#field canvas");
          const box = canvas.getBoundingClientRect();
          return [...canvas.getContext("2d").getImageData(x - box.left, y - box.top, 1, 1).data];
        }"""
        hall, store = (
            user.page.evaluate(colour, user.on_screen(*at)) for at in [(4, 11), (21, 12)]
        )
        assert store[:3] == [0xF3, 0xF4, 0xF1] and hall[2] < 180 < hall[0]
    kept = sorted(path.name for path in (tmp_path / "out/village_hall-editor").iterdir())
    assert kept == ["run-2", "run-3"]


def test_every_kind_of_entry_is_drawn_changed_and_deleted(browser, room):
    with editing(browser, room, room.parent) as user:
        user.click("Exit")
        user.click_at(20.2, 4)
        user.fill("Width", "900 mm")
        user.drag((20, 4), (17, 7.8))
        user.click("Door")
        user.click_at(13, 4.2)
        user.fill("Width", "1")
        user.click("Gauge")
        user.drag((10, 0.1), (10.05, 7.9))
        user.click("Source")
        user.click_at(17, 0)
        user.click("Zone")
        user.drag((1, 1), (3, 2))
        user.drag((3, 2), (4, 3))
        user.click("Obstacle")
        user.click("Circle")
        user.drag((6, 6), (6.5, 6))
        user.press("ArrowRight")  # The caret is in its name, so this moves nothing.
        user.press("Escape")
        user.press("ArrowRight")
        user.click("People")
        user.click("Polygon")
        for corner in [(15, 1), (19, 1), (19, 3), (15, 1)]:
            user.click_at(*corner)
        keys = user.keys()
        drawn = {table: keys[table][-1] for table in keys if table != "plan"}
        for table, wanted in {
            "exits": "LINESTRING (16.55 8, 17.45 8)",
            "doors": "LINESTRING (13 3.5, 13 4.5)",
            "gauges": "LINESTRING (10 0, 10 8)",
            "sources": "LINESTRING (16.4 0, 17.6 0)",
        }.items():
            assert shapely.LineString(drawn[table]["line"]).equals(shapely.from_wkt(wanted)), table
        assert shapely.Polygon(drawn["zones"]["area"]).equals(shapely.box(1, 1, 4, 3))
        assert drawn["crowds"]["area"] == [[15, 1], [19, 1], [19, 3]]
        assert [drawn["obstacles"][key] for key in ("x", "y", "radius")] == [6.1, 6, 0.5]
        summary = fempeds.run(
            fempeds.change_scenario(fempeds.load_scenario(room), {"time.end": 1})
        ).summary
        assert summary.doors["door 1"].width == pytest.approx(1, abs=0.01)

        # A door's jambs go with it, and whatever names an exit follows its new name.
        user.click("Select")
        user.click_at(13, 4)
        user.press("Delete")
        assert (user.keys().get("doors"), len(user.keys()["obstacles"])) == (None, 1)
        user.click_at(0, 4)
        user.fill("Name", "porch")
        assert user.keys()["crowds"][0]["exits"] == ["porch"]
        assert "[[0, 3], [0, 5]]  # the porch" in room.read_text()

        whole = room.read_text()
        while user.page.locator("#undo").is_enabled():
            user.press("Control+z")
        assert room.read_text() == ROOM
        while user.page.locator("#redo").is_enabled():
            user.press("Control+Shift+z")
        assert room.read_text() == whole


def test_errors_show_at_their_fields_and_no_edit_is_lost(browser, room):
    with editing(browser, room, room.parent) as user:
        page = user.page
        user.click("Scenario", "tab")
        user.click("class 40 people")
        user.choose("Spread of delay", "normal")
        user.fill("People", "-5")
        user.fill("Sd", "soon")
        faulty = page.locator(".faulty > .row > :first-child")
        expect(faulty).to_have_text(["People", "Sd"])
        expect(page.locator("#run")).to_be_disabled()
        user.fill("Sd", "0.5 min")
        user.fill("Area per person", "4")
        assert user.keys()["crowds"][0].keys() == {"name", "area_per_person", "delay", "exits"}
        user.sees("37 people on 148 m²", "#side")

        room.write_text(room.read_text().replace("[[0, 3], [0, 5]]", "[[2, 3], [2, 5]]"))
        user.sees("was changed outside")
        user.click("2.00 m from the nearest wall", exact=False)
        user.sees("lies 2.00 m from the nearest wall", ".form .fault")

        room.write_text(ROOM.replace("= 40", "= 4,5"))
        user.sees("Write decimals with a point", ".file-tab")
        page.get_by_label("The scenario's text").fill(ROOM + "# typed\n")
        user.click("File", "tab")
        assert room.read_text() == ROOM + "# typed\n"

        user.click("Scenario", "tab")
        user.click("Scenario", "tab")
        user.click("class 40 people")
        page.get_by_label("People", exact=True).last.fill("77")
        watcher = page.context.new_page()
        watcher.goto(page.url)
        page.close(run_before_unload=True)
        watcher.get_by_role("tab", name="Scenario").click()
        expect(watcher.locator("#side")).to_contain_text("77 people")
        assert user.keys()["crowds"][0]["people"] == 77


def test_refused_text_is_kept_and_a_key_cannot_turn_a_drag_on_another_thing(browser, room):
    posts = "".join(
        f'[[obstacles]]\nname = "at {x}"\nshape = "circle"\nx = {x}\ny = 6\nradius = 0.5\n'
        for x in (4, 8)
    )
    room.write_text(ROOM + posts)
    with editing(browser, room, room.parent) as user:
        mouse, text = user.page.mouse, user.page.get_by_label("The scenario's text")
        mouse.move(*user.on_screen(4, 6))
        mouse.down()
        mouse.move(*user.on_screen(4, 2), steps=2)
        user.page.keyboard.press("Delete")
        mouse.up()
        user.wait()
        assert [(post["x"], post["y"]) for post in user.keys()["obstacles"]] == [(4, 2), (8, 6)]

        user.click("File", "tab")
        typed = f'{ROOM}schedule = "../rooms.csv"\n# An hour of typing.\n'
        text.fill(typed)
        user.click("Plan", "tab")
        user.sees("not saved", "#saved")
        user.click("File", "tab")
        expect(text).to_have_value(typed)
        user.click("Discard it")
        expect(text).to_have_value(room.read_text())
        expect(user.page.locator("#saved")).to_have_text("Saved")


def test_guessed_letters_are_warned_of_until_the_file_is_saved_as_utf_8(browser, room):
    room.write_text(ROOM.replace("class", "Старшие школьники"), encoding="cp1251")
    with editing(browser, room, room.parent) as user:
        user.sees("guessed as 'Старшие школьники'", ".notice")
        user.click_at(0, 4)
        user.fill("Name", "porch")
        expect(user.page.locator(".notice")).to_have_count(0)
        assert user.keys()["crowds"][0]["name"] == "Старшие школьники"
        user.click("Undo", exact=False)
        user.click("Dismiss")
        expect(user.page.locator(".notice")).to_have_count(0)


def test_a_stair_joins_a_new_storey_to_the_ground(browser, room):
    with editing(browser, room, room.parent) as user:
        user.click("Stair")
        user.sees("A stair joins two storeys")
        user.click("Scenario", "tab")
        user.click("Storey")
        user.type("first")
        user.click("first")
        user.sees("1 doubt", "#top")
        user.click("Stair")
        user.click_at(3, 6)
        user.page.mouse.move(*user.on_screen(6, 6))
        user.type("5")
        user.press("Enter")
        user.click("Zone")
        user.drag((15, 1), (17, 2))
        keys = user.keys()
    stair = {"lower": "ground", "upper": "first", "path": [[3, 6], [8, 6]], "width": 1.2}
    assert keys["stairs"] == [{"name": "stair 1", **stair}]
    assert keys["zones"][0]["storey"] == "first"
    assert [storey.reaches_exit for storey in inspect_plan(room).storeys] == [True, True]


def test_a_run_is_cancelled_and_the_next_one_runs(browser, room):
    endless = '\n[[sources]]\nname = "more"\nline = [[20, 3], [20, 5]]\nrate = 1\npeople = 1e5\n'
    room.write_text(ROOM + endless)
    with editing(browser, room, room.parent) as user:
        user.click("Run", wait=False)
        expect(user.page.locator(".doing")).to_contain_text("inside", timeout=PATIENCE)
        user.click("Cancel")
        user.click("Result", "tab")
        user.sees("The run was cancelled")
        room.write_text(ROOM)
        user.sees("was changed outside")
        user.click("Run")
        user.sees("40 people are out in", "#side")
        user.click("Run after each edit", "checkbox")
        room.write_text(ROOM + "\n[time]\nend = 3\n")
        user.click("Show where they are")
        user.sees("3 s", "#playback .clock")


@pytest.mark.verify
def test_each_analysis_is_started_and_its_report_opened(browser, room):
    kiosk = '[[obstacles]]\nname = "kiosk"\nshape = "circle"\nx = 1.3\ny = 4\nradius = 0.9\n'
    room.write_text(f'{ROOM}\n{kiosk}\n[criteria]\ntime = "10 s"\n')
    with editing(browser, room, room.parent) as user:
        user.click("Run")
        blocked = shown_time(user)
        user.click("Analyse", "tab")
        user.fill("Layouts to try", "8")
        for kind, button in {
            "assessment": "Assess",
            "improvement": "Find them",
            "report": "Write the report",
            "study": "Search",
        }.items():
            user.click(button)
            with user.page.expect_popup() as opened:
                user.page.locator(f"#{kind} a").click()
            expect(opened.value.locator("h1")).to_have_text("room")
            assert opened.value.evaluate("origin") == "null"
            opened.value.close()
        expect(user.page.locator("#assessment .verdict")).to_have_class("verdict failed")
        user.page.locator("#study").get_by_role("button", name="Apply").click()
        user.wait()
        assert shown_time(user) < blocked and "# the porch" in room.read_text()
        best = fempeds.load_scenario(room.parent / "out/room-editor/study/best.toml").obstacles[0]
        assert user.keys()["obstacles"][0]["x"] == pytest.approx(best.x, abs=1e-6)
        user.click("Compare")
        expect(user.page.locator("#comparison a")).to_be_visible()


@pytest.mark.verify
def test_a_dragged_obstacle_shows_what_it_would_cost_there(browser, room):
    kiosk = '[[obstacles]]\nname = "kiosk"\nshape = "circle"\nx = 8\ny = 7\nradius = 0.7\n'
    room.write_text(f"{ROOM}\n{kiosk}\n[mesh]\nsize = 1\n")
    with editing(browser, room, room.parent) as user:
        user.click("Run")
        user.click_at(8, 7)
        expect(user.page.get_by_label("Show the map")).to_be_visible(timeout=PATIENCE)
        mouse, tip = user.page.mouse, user.page.locator("#tip")
        mouse.move(*user.on_screen(8, 7))
        mouse.down()

        def cost_at(*place):
            mouse.move(*user.on_screen(*place), steps=2)
            return float(re.search(r"[−+±]([\d.]+) s", tip.inner_text())[1])

        # In the neck that half the class must pass, and in a corner that nobody crosses.
        assert cost_at(13, 4) > 1 > cost_at(18.5, 6.5)
        user.sees("Added to the mean time", "#playback")
        mouse.up()
        user.wait()
        assert user.page.get_by_label("Show the map").is_visible()
        user.fill("Radius", "0.5")
        assert not user.page.get_by_label("Show the map").is_visible()

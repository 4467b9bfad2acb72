import json
import re
import shutil
from functools import reduce
from operator import getitem

import pytest
from support import shared

import fempeds
from fempeds.api import report
from fempeds.reports import pages


@pytest.fixture
def visit(browser):
    """Opens a file offline. Afterwards there must have been no error and no request."""
    faults, context = [], browser.new_context(offline=True)

    def open_page(path, width=1100):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda r: r.url == path.as_uri() or faults.append(r.url[:80]))
        page.goto(path.as_uri())
        if page.locator("#player").count():
            page.wait_for_selector("#player[data-ready]")
        return page

    yield open_page
    context.close()
    assert not faults


@pytest.fixture
def no_stills(monkeypatch):
    """They take most of the time, and the room's report has them."""
    monkeypatch.setattr(pages, "_stills", lambda run: ())


@pytest.fixture(scope="module")
def room(results):
    return report(results("room").directory)


def painted(page):
    return page.eval_on_selector_all("canvas", "all => all.map(canvas => canvas.toDataURL())")


def number(text):
    return None if text == "–" else float(text.replace(",", "").replace("−", "-"))


def test_the_figures_are_those_of_the_summary(room, visit):
    summary = json.loads(room.with_name("summary.json").read_text())
    figures = visit(room).eval_on_selector_all(
        "[data-figure]", "all => all.map(span => [JSON.parse(span.dataset.figure), span.innerText])"
    )
    assert figures[0][0] == ["clearance_time"]
    assert len(figures) > 40
    for path, text in figures:
        value = reduce(getitem, path, summary)
        assert number(text) == (value and round(value, len(text.partition(".")[2]))), path


def test_the_slider_and_the_choice_of_field_change_the_map(room, visit):
    page, seen = visit(room), set()
    page.locator("#slider").press("Home")
    assert page.inner_text(".stamp") == "0 s: 90 people inside"
    seen.update(painted(page))
    for step in (5, 12):
        page.locator("#slider").fill(str(step))
        seen.update(painted(page))
    for field in ("speed", "level_of_service", "peak_density", "density"):
        page.select_option("#field", field)
        seen.update(painted(page))
    assert len(seen) == 6
    page.click("#play")
    page.wait_for_function("() => document.getElementById('slider').value > 14")


def test_the_pointer_tells_the_place_and_its_values(results, visit, no_stills):
    page = visit(report(results("corridor").directory))
    page.locator("#slider").fill("2")
    box = page.locator("canvas").bounding_box()
    page.locator("canvas").hover(position={"x": 0.36 * box["width"], "y": box["height"] / 2 - 12})
    x, y, density, speed, _ = map(float, re.findall(r"\d+\.\d+", page.inner_text(".tip")))
    assert (x, y) == pytest.approx((6.8, 2), abs=0.2)
    assert (density, speed) == pytest.approx((0.1, 1.0), rel=0.1)


def test_names_stay_text(room, visit, names):
    page = visit(room)
    assert page.locator("#exits td:first-child").all_inner_texts() == list(names[:2])
    assert set(page.locator("svg text").all_text_contents()) >= set(names)
    assert page.locator("b", has_text=re.compile("^A$")).count() == 0


def test_it_fits_a_phone_and_prints(room, visit):
    page = visit(room, width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("canvas").bounding_box()["width"] > 320
    assert page.eval_on_selector_all("img", "all => all.map(i => i.naturalWidth)") == [1600] * 4
    assert 3 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 9


def test_a_floor_that_did_not_clear_says_so_first(results, visit, no_stills):
    result = results("cut_short")
    answer = visit(report(result.directory)).inner_text(".answer")
    assert f"did not clear: {result.summary.remaining:.0f} people" in answer


@pytest.mark.parametrize("name", ["storeys", "opposed", "agents", "flock_3"])
def test_every_kind_of_run_moves(results, visit, no_stills, name):
    page = visit(report(results(name).directory))
    before = painted(page)
    page.locator("#slider").fill("1")
    assert painted(page) != before


def test_two_runs_stand_side_by_side(results, visit, command, tmp_path):
    first, second = results("room"), results("fuller")
    assert command("report", first.directory, second.directory, "-o", tmp_path / "a.html")[0] == 0
    page = visit(tmp_path / "a.html")
    assert "later" in page.inner_text(".answer")
    times = [result.summary.clearance_time for result in (first, second)]
    row = page.locator("#figures tbody tr").first.locator("td").all_inner_texts()
    assert list(map(number, row[1:])) == pytest.approx([*times, times[1] - times[0]], abs=0.051)
    assert "crowds.guests.people\t90\t140" in page.inner_text("#differences")
    before = painted(page)
    page.locator("#slider").fill("0")
    assert [old != new for old, new in zip(before, painted(page), strict=True)] == [True, True]


def test_a_study_has_its_own_report(results, visit, tmp_path):
    scenario = (results("room").directory / "scenario.toml").as_posix()
    (tmp_path / "study.toml").write_text(
        f"scenario = '{scenario}'\nobjective = 'clearance_time'\nmethod = 'grid'\n"
        "set = { mesh.size = 2, mesh.passage_cells = 2 }\n"
        "[[vary]]\nkey = 'model.speed'\nvalues = [0.5, 1.5]\n"
    )
    study = fempeds.run_study(
        fempeds.load_study(tmp_path / "study.toml"), tmp_path / "out", workers=1
    )
    page = visit(report(study.directory), width=360)
    assert page.inner_text(".answer") == study.findings.verdict
    assert f"{study.findings.best.objective:.1f} s" in page.inner_text(".tiles")
    assert page.locator("img").count() > 0
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_without_graphics_there_is_still_a_report(results, visit, command, tmp_path, no_graphics):
    status, _, errors = command("report", results("corridor").directory, "-o", tmp_path / "a.html")
    assert (status, "apt install" in errors) == (0, True)
    assert visit(tmp_path / "a.html").locator("svg").count() == 3


def test_an_unfinished_run_has_no_report(results, command, tmp_path):
    shutil.copytree(results("corridor").directory, tmp_path / "run")
    (tmp_path / "run" / "summary.json").unlink()
    status, _, errors = command("report", tmp_path / "run")
    assert (status, "--resume" in errors) == (2, True)


BUILDING = [[(30.01, 8.27), (32.07, 8.27)], [(58.73, 26.8), (58.73, 28.85)]]
SITE = [
    [(-1646.93, -115.41), (-1643.80, -154.34)],
    [(-1802.38, -600.88), (-1831.90, -604.84)],
    [(-2316.64, -213.03), (-2320.19, -173.83)],
    [(-2167.54, 34.42), (-2144.54, 65.86)],
    [(-1691.31, 44.48), (-1675.85, 21.22)],
]


@pytest.mark.verify
@pytest.mark.parametrize(
    ("plan", "exits", "people", "megabytes"),
    [("jps_buw_building.wkt", BUILDING, 500, 5), ("jps_sib2023_entrance.wkt", SITE, 30_000, 20)],
)
def test_the_report_of_a_real_plan_is_small(tmp_path, visit, plan, exits, people, megabytes):
    scenario = fempeds.Scenario(
        plan={"file": shared(f"plans/{plan}")},
        exits=[{"name": f"exit {n}", "line": line} for n, line in enumerate(exits)],
        crowds=[{"name": "all", "people": people}],
    )
    path = report(fempeds.run(scenario, tmp_path).directory)
    assert path.stat().st_size < megabytes * 1e6
    assert int(visit(path).get_attribute("#slider", "max")) > 50


def test_a_result_is_reported_after_its_plan_and_its_functions_are_gone(tmp_path, no_stills):
    def hurried(density):
        return 1 - density / 6

    (tmp_path / "room.wkt").write_text("POLYGON ((0 0, 4 0, 4 3, 0 3, 0 0))")
    scenario = fempeds.Scenario(
        plan={"file": tmp_path / "room.wkt"},
        model={"speed_law": hurried, "repulsion_kernel": lambda distance: 1 / distance},
        exits=[{"name": "door", "line": [(0, 1), (0, 2)]}],
        crowds=[{"name": "all", "density": lambda x, y: 0.1 * x}],
    )
    out = fempeds.run(scenario, tmp_path / "out").directory
    (tmp_path / "room.wkt").unlink()
    shutil.rmtree(out / "inputs")
    page = report(out).read_text(encoding="utf-8")
    assert re.search(r"<th>speed_law</th><td>the Python function \S*hurried</td>", page)
    assert "<th>file</th><td>room.wkt</td>" in page

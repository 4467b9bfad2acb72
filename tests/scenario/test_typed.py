"""Scenarios and studies as people type them."""

import json

import pytest
from support import ROOT, command

import fempeds
from fempeds.building import layout
from fempeds.errors import InputWarning
from fempeds.scenario.remarks import remarks_on
from fempeds.scenario.toml_text import read_toml

CASES = ROOT / "tests/cases/typed"


def loaded(name, settings=None):
    return fempeds.load_scenario(CASES / f"{name}.toml", settings)


def test_a_duration_with_its_unit_in_the_heading_counts():
    summary = fempeds.run(CASES / "duration_s.toml").summary
    # All but 1% of so few have come after 99% of the time, and they walk 6 m at 1.2 m/s.
    assert summary.clearance_time == pytest.approx(0.99 * 120 + 6 / 1.2, abs=1)
    assert summary.warnings == ()


def test_dates_units_and_choices_are_read():
    assert remarks_on(loaded("excel_date")) == []
    assert loaded("unit_quoted").crowds[0].delay == 90
    assert loaded("enum_case").model.routing == "quickest"


def test_a_warning_reaches_the_summary_and_the_terminal(tmp_path, capsys):
    assert command("run", CASES / "thousand.toml", "-o", tmp_path, "--no-pictures") == 0
    (warning,) = json.loads((tmp_path / "summary.json").read_text())["warnings"]
    assert "crowds.guests.people: 1.200 is read as 1.2 persons. If it means 1,200" in warning
    assert "1,200" in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    ("name", "settings", "remark"),
    [
        ("dotclock", {}, "could be times of day"),
        ("speed_kmh", {}, 'nobody walks at 72 m/s. If it is in m/min, write "72 m/min"'),
        ("enum_case", {"crowds.guests.speed": 4.5}, 'write "4.5 km/h"'),
        ("enum_case", {"crowds.guests.people": "2.000"}, "If it means 2,000"),
        ("enum_case", {"time.end": "1.200 s"}, "If it means 1,200"),
        ("enum_case", {"exits.main door.flow": 50}, "no opening of 1.2 m passes 50"),
        ("enum_case", {"model.max_flow": 80}, 'write "80 persons/m/min"'),
        ("enum_case", {"criteria.time": 2.5}, 'write "2.5 min"'),
        ("enum_case", {"storeys": [{"name": "1", "elevation": 3000}]}, 'write "3000 mm"'),
    ],
)
def test_a_value_that_no_building_has_is_remarked_on(name, settings, remark):
    (found,) = remarks_on(fempeds.change_scenario(loaded(name, settings), {"mesh.size": "1.000"}))
    assert remark in found


def test_no_example_is_remarked_on():
    paths = [
        path for path in (ROOT / "examples").rglob("*.toml") if "scenario" not in read_toml(path)
    ]
    assert len(paths) > 10
    assert [remark for path in paths for remark in remarks_on(fempeds.load_scenario(path))] == []


def test_another_code_page_gives_the_right_letters_and_a_warning(capsys):
    with pytest.warns(InputWarning, match="not saved as UTF-8"):
        assert loaded("cp1251").exits[0].name == "Главный выход"
    assert command("inspect", CASES / "cp1251.toml") == 0
    assert capsys.readouterr().err.count("Warning: ") == 1


def test_a_guessed_code_page_is_told_once_and_is_kept_with_the_result(tmp_path, capsys):
    assert command("run", CASES / "cp1251.toml", "-o", tmp_path, "--no-pictures") == 0
    assert capsys.readouterr().err.count("not saved as UTF-8") == 1
    (warning,) = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["warnings"]
    assert warning.startswith("cp1251.toml") and "Главный выход" in warning
    with pytest.warns(InputWarning):
        changed = fempeds.change_scenario(loaded("cp1251"), {"mesh.size": 1})
    assert remarks_on(changed) == [warning]
    fempeds.save_scenario(changed, tmp_path / "saved.toml")
    assert fempeds.load_scenario(tmp_path / "saved.toml") == changed


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("delay = 90s", 'Put a number with its unit in quotes: delay = "90s"'),
        ("delay = 1,5 # half", "delay = 1.5"),
        ("delay = .5", "delay = 0.5"),
        ("delay = 1,200", "delay = 1200, or 1.200"),
        ("delay: 90", "Write: delay = 90"),
        ("profile = impaired", 'Put text in quotes: profile = "impaired"'),
        ("profile = “impaired”", "plain quotes"),
        ("area = [(0, 0), (1, 0), (1, 1)]", "square brackets"),
        ("area = [[0, 0], [900 mm, 0], [1, 1]]", '"900 mm"'),
    ],
)
def test_a_line_that_is_not_toml_is_told_what_to_write_beside_the_other_errors(
    tmp_path, line, advice
):
    text = f'[[crowds]]\nname = "a"\n{line}\npeople = -1\n[mesh]\nsize = 1m\n'
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    with pytest.raises(fempeds.ScenarioError, match="3 errors") as caught:
        fempeds.load_scenario(tmp_path / "s.toml")
    for words in ("line 3 is", advice, "line 6 is", "crowds.a.people: should"):
        assert words in str(caught.value)


def test_pasted_spaces_and_minus_signs_are_read(tmp_path):
    text = '[model]\npreset\xa0=\u2009"sfpe"\xa0\nrepulsion = −0.5\u200b\n'
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    assert fempeds.load_scenario(tmp_path / "s.toml").model.repulsion == -0.5


def test_a_study_that_is_given_as_a_scenario_is_named_as_one():
    with pytest.raises(fempeds.ScenarioError, match="is a study"):
        fempeds.load_scenario(ROOT / "examples/studies/kiosk.toml")


def test_a_study_takes_the_units_of_the_keys_that_it_varies():
    study = fempeds.Study(
        scenario="s.toml",
        method="Optimize",
        timeout="2 min",
        constraints={"clear_width": "4 ft"},
        vary=[
            {"key": "obstacles.kiosk.x", "range": ["900 mm", 2], "step": "10 cm"},
            {"key": "crowds.all.delay", "values": ["1 min", 90]},
            {"key": "crowds.all.storey", "values": ["1 m"]},
        ],
    )
    place, delay, storey = study.vary
    assert (study.method, study.timeout, study.constraints.clear_width) == ("optimise", 120, 1.2192)
    assert (place.range, place.step) == ((0.9, 2), 0.1)
    assert (delay.values, storey.values) == ((60, 90), ("1 m",))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "too fine for a zone of 1 m"),
        ({"mesh.size": 0.005}, "cells on 240 m²"),
        ({"model.speed_classes": 50, "crowds.guests.profile": "impaired"}, "50 streams"),
        ({"sources": [{"name": "s", "area": "POLYGON ((0 0, 1 0, 1 1, 0 0))"}]}, "none.csv"),
    ],
)
def test_a_limit_is_checked_before_the_floor_is_meshed(monkeypatch, settings, message):
    if "sources" in settings:
        settings |= {"sources.s.timetable": "none.csv"}
    settings |= {"crowds.guests.speed": None}
    monkeypatch.delattr(layout, "fit_lines")
    with pytest.raises(fempeds.ScenarioError, match=message):
        fempeds.run(loaded("limit_weights", settings))


def test_a_mesh_check_that_is_over_a_limit_is_refused_before_the_run(monkeypatch, tmp_path):
    monkeypatch.setattr("fempeds.building.limits.MAX_CELLS", 500)
    with pytest.raises(fempeds.ScenarioError, match="The mesh check halves the cells"):
        fempeds.run(loaded("enum_case", {"mesh.size": 0.5}), tmp_path / "out", mesh_check=True)
    assert not (tmp_path / "out").exists()


AWAY = [[20, 20], [21, 20], [21, 21]]


@pytest.mark.parametrize(
    ("table", "first", "second", "message"),
    [
        ("crowds", {"people": 1, "area": AWAY}, {"people": 900}, "outside the floor.*too dense"),
        ("exits", {"line": AWAY}, {"line": AWAY, "storey": "roof"}, "nearest wall.*no storey"),
        ("gauges", {"line": AWAY}, {"line": AWAY}, "'a' .* not cross.*'b' .* not cross"),
    ],
)
def test_every_misplaced_entry_is_told_at_once(table, first, second, message):
    entries = [{"name": "a", **first}, {"name": "b", **second}]
    with pytest.raises(fempeds.ScenarioError, match=f"(?s){message}") as caught:
        fempeds.run(loaded("enum_case", {table: entries}))
    assert [fault.path for fault in caught.value.faults] == [(table, 0), (table, 1)]

import json
import re

import pytest
from support import shared

from fempeds.cli.app import main


def command(*arguments):
    """The exit status."""
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code


def test_inspect_prints_only_json_while_it_draws_and_exports(tmp_path, capsys):
    (plan := tmp_path / "room.wkt").write_text("POLYGON ((0 0, 40 0, 40 30, 0 30, 0 0))")
    files = ["--picture", tmp_path / "room.png", "--export", tmp_path / "room.dxf"]
    assert command("inspect", plan, "--json", "--units", "0.25", *files) == 0
    assert json.loads(capsys.readouterr().out)["area"] == 75
    assert (tmp_path / "room.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "room.dxf").exists()


def test_a_wrong_unit_exits_with_2_and_lists_the_right_ones(tmp_path, capsys):
    assert command("inspect", tmp_path / "room.wkt", "--units", "yards") == 2
    assert "'mm'" in capsys.readouterr().err


def cleared(scenario, folder):
    assert command("run", scenario, "-o", folder, "--no-pictures") == 0
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def test_the_starter_empties(tmp_path):
    assert command("new", "-o", tmp_path / "first.toml") == 0
    assert cleared(tmp_path / "first.toml", tmp_path / "result")["evacuated"] > 199.5


# The options that each real plan needs, and whether it marks its exits.
REAL = [
    ("hall.wkt", [], False),
    ("jps_buw_building.wkt", [], False),
    ("jps_arena_stand.wkt", [], False),
    ("jps_street_network.wkt", [], True),
    ("jps_sib2023_entrance.wkt", [], False),
    ("jps_sib2023_entrance.dxf", ["--walls", "jps-obstacles", "--walls", "entranceGates"], False),
    ("jps_gallery.dxf", [], True),
    ("arch_house_inches.dxf", ["--units", "in"], True),
    ("fzk_haus.ifc", [], True),
    ("fzk_haus.ifc", ["--level", "Dachgeschoss"], True),
    ("gare_de_l_est.geojson", [], True),
    ("mit_hobby_shop.svg", ["--units", "0.03329"], True),
]


@pytest.mark.verify
@pytest.mark.parametrize(("name", "options", "marked"), REAL)
def test_a_real_plan_goes_from_inspect_through_new_to_an_empty_floor(
    tmp_path, capsys, name, options, marked
):
    plan, scenario = shared(f"plans/{name}"), tmp_path / "scenario.toml"
    assert command("inspect", plan, *options) == 0
    assert command("new", plan, *options, "-o", scenario) == 0
    assert ("marks no exit" in capsys.readouterr().out) != marked
    if not marked:
        text = scenario.read_text(encoding="utf-8")
        scenario.write_text(re.sub(r"(?m)^# (\[\[exits|name = |line = )", r"\1", text), "utf-8")
    summary = cleared(scenario, tmp_path / "result")
    assert summary["clearance_time"] is not None and summary["people"] > 10

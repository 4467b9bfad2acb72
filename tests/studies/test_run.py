import json
import os
import shutil
import time

import pytest
from support import ROOT
from support.study_files import (
    SWEEP,
    box,
    counting_study,
    repeats,
    room,
    rows,
    start,
    wait_for,
    write_study,
)

import fempeds
from fempeds import ResultError, Study, load_study, open_study, run_study
from fempeds.cli import main
from fempeds.results.directory import held
from fempeds.studies.prepared import prepare
from fempeds.views.charts import study as views

NAME = "=$\\bad$ [b]"
TWO_OBJECTIVES = f"""
scenario = "room.toml"
objective = ["clearance_time", "person_seconds_above(1)"]

[[vary]]
key = 'obstacles.{NAME}.x'
values = [2, 7, 30]

[[vary]]
key = "crowds.all.name"
values = ["@all"]
"""


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["study", *map(str, arguments)])
    return stop.value.code


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("étude 1")
    (folder / "plan.wkt").write_text(room().plan.wkt)
    settings = {"plan.file": folder / "plan.wkt", "crowds.all.density": 1.0}
    study = write_study(folder, TWO_OBJECTIVES, settings | {"obstacles.box.name": NAME})
    assert command(study, "-o", folder / "out", "--workers", 1) == 0
    return folder


@pytest.fixture
def done(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def contents(directory):
    return {path: path.read_bytes() for path in directory.rglob("*.*") if path.name != ".lock"}


def test_the_outputs_agree_with_plain_runs(done):
    found, table = json.loads((done / "out/study.json").read_text()), rows(done / "out")
    assert [row["status"] for row in table] == ["ok", "ok", "infeasible"]
    assert found["best"]["objective"] == min(float(row["objective"]) for row in table[:2])
    assert found["baseline"] == fempeds.run(done / "room.toml").summary.clearance_time
    assert found["noise"] > 0
    (done / "plan.wkt").unlink()
    best = fempeds.run(done / "out/best.toml", mesh_check=True).summary
    assert (best.clearance_time, best.people) == (found["best"]["plain"], pytest.approx(24))
    # The study's meshes are the baseline's with a patch, and a plain run's are made anew.
    assert best.clearance_time == pytest.approx(found["best"]["objective"], rel=0.005)
    finer = best.mesh_check.figures["clearance_time"].finer
    assert finer == pytest.approx(found["best"]["finer"], rel=0.005)


def test_names_stay_text_in_the_table_and_the_pictures(done):
    assert {row["crowds.all.name"] for row in rows(done / "out")} == {"'@all"}
    assert {path.name for path in (done / "out").glob("*.png")} == set(views.PICTURES)


def test_a_picture_that_cannot_be_drawn_costs_only_a_warning(done, capsys):
    (done / "out/history.png").unlink()
    (done / "out/history.png").mkdir()
    assert command(done / "study.toml", "-o", done / "out") == 0
    assert "history.png was not drawn" in capsys.readouterr().err


def test_a_finished_study_is_left_alone_wherever_it_is_moved(done):
    before = contents(done / "out")
    assert run_study(done / "study.toml", done / "out").findings is not None
    assert contents(done / "out") == before


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("study.toml", "30", "31"), ("room.toml", "x = 6", "x = 7"), ("plan.wkt", "10 6", "10 7")],
)
def test_changed_inputs_are_refused_and_nothing_is_lost(done, name, old, new):
    before = contents(done / "out")
    (done / name).write_text((done / name).read_text().replace(old, new))
    with pytest.raises(ResultError, match="have changed"):
        run_study(done / "study.toml", done / "out")
    assert contents(done / "out") == before


def test_overwriting_with_a_scenario_that_cannot_run_keeps_the_old_study(done):
    before = contents(done / "out")
    study = write_study(done, settings={"exits.east.line": [[5, 1], [5, 2]]})
    with pytest.raises(fempeds.ScenarioError, match="exit 'east'"):
        run_study(study, done / "out", overwrite=True, workers=1)
    assert contents(done / "out") == before


def test_a_strangers_files_and_a_busy_directory_are_refused(tmp_path):
    study = write_study(tmp_path)
    with held(tmp_path / "busy"), pytest.raises(ResultError, match="Another"):
        run_study(study, tmp_path / "busy")
    (tmp_path / "trials.csv").write_text("mine")
    with pytest.raises(ResultError, match=r"trials\.csv"):
        run_study(study, tmp_path, overwrite=True)
    assert (tmp_path / "trials.csv").read_text() == "mine"


@pytest.mark.parametrize("name", ["search.json", "study.json"])
def test_a_newer_format_is_refused_by_name(done, name):
    path = done / "out" / name
    path.write_text(path.read_text().replace('"format": 1', '"format": 2'))
    with pytest.raises(ResultError, match="format 2"):
        open_study(done / "out")


def test_a_study_stored_in_format_1_still_opens():
    folder = ROOT / "tests/stored/format_1/sweep"
    stored = open_study(folder)
    assert [t.objectives[0] for t in stored.trials] == [float(r["objective"]) for r in rows(folder)]
    assert stored.findings.best.objective == min(t.objectives[0] for t in stored.trials)
    assert stored.before.inside[0] == pytest.approx(30)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("box.x", "box.z", "unknown key 'z'"),
        ("box.x", "bax.x", "Did you mean 'box'?"),
        ("box.x", "box.radius", "takes no `radius`"),
        ("values = [5, 7]", "range = [7, 5]", "range [7, 5] of obstacles.box.x is empty"),
        ("[5, 7]", "[]", "are empty"),
        ("[5, 7]", "[nan]", "finite"),
        ("values = [5, 7]", "range = [0, 1]\nstep = 1e-9", "100,000"),
        ('method = "grid"', "trials = 0", "trials"),
        ('method = "grid"', "trails = 5", "Did you mean 'trials'?"),
        ('method = "grid"', 'objective = "clearance"', "Did you mean 'clearance_time'?"),
        ('method = "grid"', 'objective = "none.py:cost"', "none.py cannot be read"),
        ('method = "grid"', "format = 2", "Upgrade"),
        ("room.toml", "hall.toml", "hall.toml cannot be read"),
        ("[5, 7]", "[20, 30]", "2 infeasible, such as trial 1: obstacle 'box' lies mostly off"),
    ],
)
def test_a_study_that_cannot_be_run_exits_with_2_and_says_why(tmp_path, capsys, old, new, words):
    study = write_study(tmp_path, SWEEP.replace(old, new))
    assert command(study, "-o", tmp_path / "out", "--workers", 1) == 2
    message = capsys.readouterr().err
    assert words in message
    assert "study.toml" in message
    assert not (tmp_path / "out/study.json").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_reads_the_same_however_it_was_saved(tmp_path, encoding):
    study = write_study(tmp_path)
    usual = prepare(load_study(study)).search.inputs
    study.write_bytes(f"# Étude{SWEEP}".replace("\n", "\r\n").encode(encoding))
    assert prepare(load_study(study)).search.inputs == usual


def test_a_trial_that_fails_crashes_or_hangs_is_recorded_and_the_rest_go_on(tmp_path):
    def moody(result, scenario):
        x = scenario.obstacles[0].x
        print("this must not get into the pipe")
        if x == 7:
            os._exit(3)
        time.sleep(1000 * (x == 8))
        return 1 / (x - 5)

    vary = [{"key": "obstacles.box.x", "values": [5, 7, 8, 9]}]
    study = Study(scenario=room(), objective=moody, timeout=3, vary=vary)
    result = run_study(study, tmp_path, workers=1)
    assert [trial.status for trial in result.trials] == ["failed", "failed", "timeout", "ok"]
    assert "ZeroDivisionError" in result.trials[0].reason
    assert (result.findings.baseline, result.findings.best.objective) == (1, 0.25)


def test_an_obstacle_in_a_corner_that_nobody_visits_is_not_significant(tmp_path):
    hall = room({"plan.wkt": "POLYGON ((-8 0, 10 0, 10 6, -8 6, -8 0))"})
    hall = fempeds.change_scenario(hall, {"obstacles.box.present": False})
    vary = [
        {"key": "obstacles.box.x", "range": [-7.5, -5]},
        {"key": "obstacles.box.y", "range": [0.5, 2]},
    ]
    findings = run_study(Study(scenario=hall, trials=14, vary=vary), tmp_path, workers=1).findings
    assert not findings.significant
    assert "no significant gain" in findings.verdict


def test_a_killed_study_loses_no_trial_and_repeats_none(tmp_path):
    study, out = counting_study(tmp_path, 24), tmp_path / "out"
    process = start(study, "-o", out, "--workers", 2)
    try:
        wait_for(lambda: (out / "trials.csv").exists() and len(rows(out)) >= 14)
    finally:
        process.kill()
        process.wait()
    with (out / "journal.jsonl").open("a") as journal:
        journal.write('{"number": 2')
    killed = open_study(out)
    assert killed.findings is None
    assert len(killed.trials) >= 14

    continued = run_study(study, out, workers=1)
    assert all(trial in continued.trials for trial in killed.trials)
    assert not any(repeats(tmp_path, trial, continued) for trial in killed.trials)
    unbroken = run_study(study, tmp_path / "unbroken", workers=1)
    assert rows(out) == rows(unbroken.directory)
    assert continued.findings == unbroken.findings


@pytest.mark.parametrize(
    ("key", "value", "robust"), [("near.width", 1.2, True), ("near.x", 18, False)]
)
def test_a_gain_that_needs_people_to_ignore_an_idle_door_is_not_robust(
    tmp_path, key, value, robust
):
    # All queue at the narrow door, unless it is moved so far off that the wide one is nearer.
    hall = room(
        {
            "plan.wkt": "POLYGON ((0 0, 20 0, 20 6, 0 6, 0 0))",
            # Under `quickest`, two meshes of 1 m cells are up to 6% apart here.
            "mesh.size": 0.5,
            "obstacles": [],
            "crowds.all.people": 60,
            "exits": [
                {"name": "near", "line": [[1, 0], [1.7, 0]]},
                {"name": "wide", "line": [[8, 6], [10, 6]]},
            ],
        }
    )
    study = Study(scenario=hall, vary=[{"key": f"exits.{key}", "values": [value]}])
    found = run_study(study, tmp_path, workers=1).findings
    assert (found.significant, found.robust) == (True, robust)
    assert ("is robust" if robust else "is not robust") in found.verdict
    quickest = fempeds.load_scenario(tmp_path / "best.toml", {"model.routing": "quickest"})
    plain = fempeds.run(quickest).summary.clearance_time
    assert found.best.rerouted == pytest.approx(plain, rel=0.03)


def test_moving_people_nearer_to_the_exit_is_no_gain(tmp_path):
    # The box fills the far half of the crowd's floor, so the mean walk is 2.5 m shorter.
    sparse = room({"crowds": [{"name": "all", "people": 3}]} | box(present=False, x=2.5, depth=6))
    vary = [{"key": "obstacles.box.width", "values": [5]}]
    study = Study(scenario=sparse, objective="mean_time", vary=vary)
    (gain,) = run_study(study, tmp_path, workers=1).findings.gains
    assert gain.gain > 3 * gain.noise
    assert gain.displacement == pytest.approx(2.5 / 1.34, rel=0.1)
    assert not gain.significant


def test_a_crowd_whose_density_is_a_lambda_keeps_its_people(tmp_path):
    uneven = room({"crowds.all.density": lambda x, y: 0.5 + 0 * x})
    vary = [{"key": "obstacles.box.x", "values": [2]}]
    study = Study(scenario=uneven, objective=lambda result: result.summary.people, vary=vary)
    assert run_study(study, tmp_path, workers=1).findings.best.objective == pytest.approx(12)

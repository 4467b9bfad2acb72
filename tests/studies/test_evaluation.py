"""The objectives that a layout's runs give."""

import numpy as np
import pytest
from support.study_files import box, evaluate, room

import fempeds
from fempeds.studies.evaluation import Evaluator
from fempeds.studies.layouts import arrange
from fempeds.studies.prepared import Job, prepare
from fempeds.studies.result import BASELINE
from fempeds.studies.significance import MESHES


def test_a_run_that_ends_before_it_is_empty_has_no_objective(tmp_path):
    trial = evaluate(tmp_path, {"time.end": 2}, objective="peak_density")
    assert (trial.status, trial.objectives) == ("unfinished", ())


def test_several_scenarios_give_their_mean_or_their_worst(tmp_path):
    both = [room(), room({"crowds.all.people": 60})]
    each = [fempeds.run(arrange(one, box(x=5))).summary.clearance_time for one in both]
    for combine, wanted in (("mean", pytest.approx(sum(each) / 2)), ("worst", each[1])):
        trial = evaluate(tmp_path, box(x=5), both, variant="plain", combine=combine)
        assert trial.objectives == (wanted,)


def test_the_named_objectives_are_the_figures_of_a_plain_run(tmp_path):
    result = fempeds.run(room(box(x=5)))
    figures = {
        "mean_time": result.summary.mean_time,
        "peak_density": result.summary.peak_density,
        "person_seconds_above(1.5)": result.person_seconds_above(1.5),
    }
    for name, figure in figures.items():
        assert evaluate(tmp_path, box(x=5), variant="plain", objective=name).objectives == (figure,)


def test_an_objective_that_is_no_number_fails_its_trial(tmp_path):
    assert evaluate(tmp_path, box(x=5), objective=lambda result: np.nan).status == "failed"


def test_agents_get_another_seed_on_each_other_mesh(tmp_path):
    scenario, seed = room({"scale": "agents"}), lambda result: result.summary.agents.seed
    trials = [evaluate(tmp_path, box(x=5), scenario, mesh, objective=seed) for mesh in (1, *MESHES)]
    assert len({trial.objectives[0] for trial in trials}) == 1 + len(MESHES)


def test_the_baseline_is_refused_if_the_finer_mesh_would_be_over_the_limit(tmp_path, monkeypatch):
    # The room's 59 m² take about 140 cells, and 550 of half the size.
    monkeypatch.setattr("fempeds.building.limits.MAX_CELLS", 300)
    study = fempeds.Study(scenario=room(), vary=[{"key": "obstacles.box.x", "values": [5]}])
    baseline = Evaluator(prepare(study), tmp_path)(Job(BASELINE, {})).trial
    assert baseline.status != "ok"
    assert "halves the cells" in baseline.reason

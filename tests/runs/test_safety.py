"""A run loses nothing, and destroys nothing."""

import errno
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from shapely import box
from support import command, scenario_on

import fempeds
from fempeds.density.population import Population
from fempeds.results import directory, fields
from fempeds.runs import checkpoints
from fempeds.scenario.keys import to_keys
from fempeds.scenario.resolved import written_out
from fempeds.simulation import problem

EAGER = (
    "from fempeds.runs import checkpoints; checkpoints.CHECKPOINT_INTERVAL = 0.0; "
    "from fempeds.cli import launch; launch()"
)


def everything_at_once():
    """A scenario with every kind of state that a checkpoint must hold."""
    late = {"distribution": "uniform", "low": 0, "high": 40}
    return scenario_on(
        box(0, 0, 20, 10) - box(10, 0, 10.2, 4) - box(10, 6, 10.2, 10),
        [[(20, 1), (20, 2)], [(20, 8), (20, 9)]],
        [
            {"name": "late", "people": 200, "delay": late},
            {"name": "buyers", "people": 10, "waypoints": ["desk"]},
        ],
        model={"routing": "quickest"},
        doors=[
            {"name": "gate", "line": [(10.1, 4), (10.1, 6)], "rate": 1.5, "shuts": 20, "opens": 31}
        ],
        waypoints=[{"name": "desk", "area": box(2, 2, 4, 4), "wait": 15}],
        sources=[
            {"name": "bus", "crowd": "buyers", "line": [(0, 7), (0, 9)], "rate": 0.5, "end": 70}
        ],
        gauges=[{"name": "line", "line": [(15, 0), (15, 10)]}],
    )


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    fempeds.save_scenario(everything_at_once(), folder / "all.toml")
    return folder / "all.toml", fempeds.run(folder / "all.toml", folder / "out")


def assert_same(result, expected):
    assert replace(result.summary, timing={}) == replace(expected.summary, timing={})
    assert result.times == expected.times
    for name in (
        "counts.csv",
        "congestion.csv",
        *(f"fields/{n:05d}.bin" for n in range(len(result.times))),
    ):
        assert (result.directory / name).read_bytes() == (expected.directory / name).read_bytes()


@pytest.mark.parametrize(
    "frames, how",
    [pytest.param(5, "SIGKILL", marks=pytest.mark.verify), (25, "SIGINT"), (40, "SIGKILL")],
)
def test_a_stopped_run_resumes_to_the_same_numbers(unbroken, tmp_path, frames, how):
    if os.name == "nt":
        pytest.skip("Windows has no such signals")
    scenario, expected = unbroken
    arguments = ["run", scenario, "-o", tmp_path, "--no-pictures"]
    with subprocess.Popen([sys.executable, "-c", EAGER, *arguments]) as process:
        while process.poll() is None and not (tmp_path / f"fields/{frames:05d}.bin").exists():
            time.sleep(0.002)
        process.send_signal(getattr(signal, how))
    assert process.returncode == {"SIGKILL": -9, "SIGINT": 130}[how]
    assert (tmp_path / "checkpoint.npz").exists()
    assert not fempeds.open_result(tmp_path).finished
    assert fempeds.open_result(tmp_path).frame(0).density.max() > 0

    assert command(*arguments) == 2
    assert command(*arguments, "--resume", "--set", "crowds.late.people=201") == 2
    told = []
    fempeds.run(scenario, tmp_path, resume=True, progress=lambda doing, share: told.append(share))
    assert len(told) < len(expected.counts["time"]) + 1
    assert_same(fempeds.open_result(tmp_path), expected)


def test_a_run_is_resumed_with_the_step_that_it_began_with(tmp_path, monkeypatch):
    def stop(doing, share):
        if (share or 0) > 0.3:
            raise KeyboardInterrupt

    monkeypatch.setattr(checkpoints, "CHECKPOINT_INTERVAL", 0.0)
    with monkeypatch.context() as earlier, pytest.raises(KeyboardInterrupt):
        earlier.setattr(problem, "choose_step", lambda *_: (0.125, []))
        fempeds.run(SMALL, tmp_path, progress=stop)
    resumed = fempeds.run(SMALL, tmp_path, resume=True).summary
    whole = fempeds.run(fempeds.change_scenario(SMALL, {"time.step": 0.125})).summary
    assert (resumed.steps, resumed.clearance_time) == (whole.steps, whole.clearance_time)


def test_cells_that_sleep_change_no_number(unbroken, tmp_path, monkeypatch):
    scenario, expected = unbroken
    monkeypatch.setattr(Population, "appearing", lambda self: np.ones(self.groups.shape[1], bool))
    assert_same(fempeds.run(scenario, tmp_path), expected)


def test_a_full_disk_leaves_a_readable_part_and_no_summary(unbroken, tmp_path, monkeypatch):
    scenario, expected = unbroken
    write = fields.write_whole

    def until_full(path, content):
        if path.name == "00012.bin":
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(fields, "write_whole", until_full)
        with pytest.raises(fempeds.ResultError, match="No space left"):
            fempeds.run(scenario, tmp_path)
    part = fempeds.open_result(tmp_path)
    assert not part.finished
    assert part.times == expected.times[:12]
    assert_same(fempeds.run(scenario, tmp_path, resume=True), expected)


SMALL = scenario_on(box(0, 0, 5, 4), [[(0, 1), (0, 2)]], {"people": 5})


def test_a_finished_result_is_replaced_only_when_asked(tmp_path):
    fempeds.run(SMALL, tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    more = fempeds.change_scenario(SMALL, {"crowds.all.people": 7})
    with pytest.raises(fempeds.ResultError, match="finished result"):
        fempeds.run(more, tmp_path)
    with pytest.raises(fempeds.ScenarioError, match="too dense"):
        fempeds.run(
            fempeds.change_scenario(SMALL, {"crowds.all.people": 700}), tmp_path, overwrite=True
        )
    assert fempeds.open_result(tmp_path).summary.people == pytest.approx(5)
    fempeds.run(more, tmp_path, overwrite=True)
    assert fempeds.open_result(tmp_path).summary.people == pytest.approx(7)
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    "name", ["scenario.toml", "counts.csv", "summary.json", "run.json", "search.json"]
)
def test_a_strangers_file_is_never_overwritten(tmp_path, name):
    (tmp_path / name).write_text('{"format": 1}')
    with pytest.raises(fempeds.ResultError):
        fempeds.run(SMALL, tmp_path, overwrite=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ['{"format": 1}']


def test_two_runs_cannot_share_a_directory(tmp_path):
    with directory.held(tmp_path), pytest.raises(fempeds.ResultError, match="Another run"):
        fempeds.run(SMALL, tmp_path)


def test_resuming_refuses_a_plan_file_that_changed(tmp_path):
    plan = tmp_path / "room.wkt"
    plan.write_text(box(0, 0, 5, 4).wkt)
    scenario = fempeds.change_scenario(SMALL, {"plan.file": plan})
    fempeds.run(scenario, tmp_path / "out")
    plan.write_text(box(0, 0, 6, 4).wkt)
    with pytest.raises(fempeds.ResultError, match="changed"):
        fempeds.run(scenario, tmp_path / "out", resume=True)


@pytest.mark.parametrize("name", ["run.json", "summary.json", "mesh.npz", "maps.npz"])
def test_a_newer_format_is_refused_by_name(tmp_path, name):
    fempeds.run(SMALL, tmp_path)
    path = tmp_path / name
    if path.suffix == ".json":
        path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 2}))
    else:
        np.savez(path, format=2)
    with pytest.raises(fempeds.ResultError, match=f"{name} has format 2"):
        fempeds.open_result(tmp_path)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


@pytest.mark.parametrize("name", ["maps.npz", "checkpoint.npz"])
def test_opening_and_resuming_run_no_code(tmp_path, name):
    fempeds.run(SMALL, tmp_path)
    (tmp_path / "summary.json").unlink()
    np.savez(tmp_path / name, format=1, trap=np.array(Trap(tmp_path / "sprung")))
    with pytest.raises(fempeds.ResultError, match="cannot be read"):
        fempeds.open_result(tmp_path) if name == "maps.npz" else fempeds.run(
            SMALL, tmp_path, resume=True
        )
    assert not (tmp_path / "sprung").exists()


def numeric_keys(value, key=""):
    if isinstance(value, dict):
        for name, item in value.items():
            yield from numeric_keys(item, f"{key}{name}.")
    elif isinstance(value, list):
        for number, item in enumerate(value[:2]):
            yield from numeric_keys(
                item, f"{key}{item['name'] if isinstance(item, dict) else number}."
            )
    elif isinstance(value, float):
        yield key[:-1]


@pytest.mark.parametrize(
    "value",
    [9e11, *(pytest.param(v, marks=pytest.mark.verify) for v in (0, 1e-300, 1e-8, 45, 1e6))],
)
def test_an_extreme_number_in_any_key_gives_a_sound_run_or_a_refusal(value):
    column = {"name": "column", "shape": "circle", "x": 5, "y": 8, "radius": 0.5}
    settings = {"time": {"end": 2, "step": 0.25, "frame": 1}, "mesh.size": 1, "obstacles": [column]}
    scenario = fempeds.change_scenario(everything_at_once(), settings)
    scenario = scenario.model_copy(update={"model": written_out(scenario.model)})
    errors = []
    for key in numeric_keys(to_keys(scenario)):
        with suppress(fempeds.FempedsError):
            errors.append(
                fempeds.run(fempeds.change_scenario(scenario, {key: value})).summary.mass_error
            )
    assert len(errors) > 5
    assert max(errors) < 1e-10

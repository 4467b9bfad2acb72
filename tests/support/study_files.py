"""A small room for studies, and ways to judge its layouts."""

import csv
import subprocess
import sys
import time

from fempeds import Scenario, Study, change_scenario, save_scenario
from fempeds.studies.evaluation import Evaluator
from fempeds.studies.prepared import Job, prepare

ROOM = {
    "plan": {"wkt": "POLYGON ((0 0, 10 0, 10 6, 0 6, 0 0))"},
    "mesh": {"size": 1.0},
    "exits": [{"name": "east", "line": [[10, 2], [10, 4]]}],
    "crowds": [{"name": "all", "people": 30, "area": [[0, 0], [4, 0], [4, 6], [0, 6]]}],
    "obstacles": [{"name": "box", "shape": "rectangle", "x": 6, "y": 3, "width": 1, "depth": 1}],
}

SWEEP = """
scenario = "room.toml"
method = "grid"

[[vary]]
key = "obstacles.box.x"
values = [5, 7]
"""


def room(settings=None):
    return change_scenario(Scenario(**ROOM), settings or {})


def box(**keys):
    return {f"obstacles.box.{key}": value for key, value in keys.items()}


def write_study(folder, text=SWEEP, settings=None):
    save_scenario(room(settings), folder / "room.toml")
    (folder / "study.toml").write_text(text)
    return folder / "study.toml"


def evaluate(folder, values, scenario=None, mesh=1.0, variant="", **keys):
    """One layout's trial, from this process."""
    vary = [{"key": key, "values": [value]} for key, value in values.items()]
    study = Study(scenario=scenario or room(), vary=vary, **keys)
    return Evaluator(prepare(study), folder)(Job(1, values, mesh, variant=variant)).trial


def rows(directory):
    with (directory / "trials.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def start(*arguments, **options):
    command = [sys.executable, "-m", "fempeds", "study", "--no-pictures", *map(str, arguments)]
    return subprocess.Popen(command, **options)


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def counting_study(folder, trials, more=""):
    """An optimisation whose objective notes each run of a trial in `calls.txt`."""
    (folder / "calls.txt").touch()
    (folder / "goal.py").write_text(
        "import time\n"
        "def noted(result, scenario):\n"
        "    box = scenario.obstacles[0]\n"
        "    if scenario.mesh.size == 1 and box.x != 6:\n"
        f"        with open({str(folder / 'calls.txt')!r}, 'a') as file:\n"
        "            file.write(f'{box.x} {box.y}\\n')\n"
        "    time.sleep(0.1)\n"
        "    return result.summary.mean_time\n"
    )
    return write_study(
        folder,
        f'scenario = "room.toml"\nobjective = "goal.py:noted"\ntrials = {trials}\n{more}\n'
        '[[vary]]\nkey = "obstacles.box.x"\nrange = [4.5, 8.5]\n'
        '[[vary]]\nkey = "obstacles.box.y"\nrange = [1, 5]\n',
    )


def repeats(folder, trial, result):
    """Its runs on the study's own mesh, less its first, its checks and the best's picture."""
    place = " ".join(str(float(value)) for value in trial.values.values())
    calls = (folder / "calls.txt").read_text().splitlines().count(place)
    checks = sum((run.number, run.mesh) == (trial.number, 1) for run in result.checks)
    return calls - 1 - checks - (trial.number == result.findings.best.trial)

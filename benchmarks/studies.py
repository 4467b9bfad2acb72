"""How well the optimiser searches, and what a study's machinery costs.

Run `python benchmarks/studies.py [noise] [search] [market] [speed] [examples]`. `speed` needs two
idle cores, and `examples` prints the table in docs/studies.md. With `--beside CHECKOUT`, `search`
also times 80 trials of the same study in another version's source tree.
"""

import argparse
import compileall
import json
import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import shapely

import fempeds
from fempeds import Study, load_study, run_study
from fempeds.studies.evaluation import Evaluator
from fempeds.studies.layouts import arrange
from fempeds.studies.prepared import Job, prepare
from fempeds.studies.result import Findings, Values

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples" / "studies"
SEEDS = range(5)
# Shares of the objective, of the grid's best, of the other version's time and of chance's delay.
MOST_NOISE, MOST_SHORTFALL, MOST_CPU, MOST_DELAY = 5e-4, 0.005, 1 / 3, 0.5
LEAST_SPEEDUP, MOST_OVERHEAD = 1.7, 1.2


def example(name: str, **keys: object) -> Study:
    return load_study(EXAMPLES / f"{name}.toml").model_copy(update={"finalists": 1, **keys})


def findings_of(study: Study | Path) -> Findings:
    with tempfile.TemporaryDirectory() as folder:
        findings = run_study(study, folder, workers=1).findings
    assert findings is not None
    return findings


def unvisited(routing: str, objective: str) -> tuple[float, float]:
    """How far a kiosk on the empty platforms moves a time: on one mesh, and meshed anew."""
    kiosk = {"name": "kiosk", "shape": "rectangle", "x": 0, "y": 0, "width": 2, "depth": 1.5}
    waiting = {"name": "all", "people": 500, "area": [[0, 0], [64, 0], [64, 25], [0, 25]]}
    keys = {"obstacles": [kiosk | {"present": False}], "crowds": [waiting]}
    places = [(9.5, 39), (24.5, 38), (39.5, 40), (54.5, 37.5), (19, 31), (41, 31.5)]
    study = example("kiosk", objective=(objective,), set=keys | {"model.routing": routing})
    study = study.model_copy(update={"constraints": fempeds.Constraints()})
    layouts = [{"obstacles.kiosk.x": x, "obstacles.kiosk.y": y} for x, y in places]
    with tempfile.TemporaryDirectory() as folder:
        judge = Evaluator(prepare(study), Path(folder))
        shared, anew = (
            [judge(Job(1, values, variant=variant)).trial.objectives[0] for values in layouts]
            for variant in ("", "plain")
        )
    return np.ptp(shared) / min(shared), np.ptp(anew) / min(anew)


def _cpu(process: psutil.Process) -> float:
    """Its CPU seconds so far, with its workers'."""
    return sum(sum(one.cpu_times()[:2]) for one in (process, *process.children()))


def _search_cpu(command: psutil.Popen, journal: Path) -> float:
    """The CPU seconds that a running study spends on its trials, told by when each is stored."""
    spent, stored, last = 0.0, 0, 0.0
    while command.poll() is None:
        time.sleep(0.02)
        with suppress(OSError, psutil.Error):
            if lines := journal.read_text().split("\n")[stored:-1]:
                runs, now = list(map(json.loads, lines)), _cpu(command)
                trials = [r["number"] and r["mesh"] == 1 and not r.get("variant") for r in runs]
                spent += (now - last) * np.mean(trials)
                stored, last = stored + len(lines), now
    return spent


class Searched(NamedTuple):
    """The `best` objective, and the CPU `seconds` of the command and of its `search` alone."""

    best: float
    seconds: float
    search: float


def braess_command(tree: Path, seed: int, trials: int | None = None) -> Searched:
    """Run a source tree's braess.toml."""
    examples = tree / "examples" / "studies"
    text = (examples / "braess.toml").read_text().replace('"two', f'"{examples.as_posix()}/two')
    text = re.sub(r"trials = \d+", f"trials = {trials}", text) if trials else text
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.toml").write_text(f"seed = {seed}\nfinalists = 1\n{text}")
        flags = "-o", "out", "--workers", "1", "--no-pictures"
        start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = psutil.Popen(
            [sys.executable, "-m", "fempeds", "study", "study.toml", *flags],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(tree)},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        search = _search_cpu(command, Path(folder, "out", "journal.jsonl"))
        seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - start
        best = fempeds.open_study(Path(folder, "out")).findings.best.objective
    return Searched(best, seconds, search)


def random_stalls(study: Study, random: np.random.Generator) -> Values:
    """Each stall in turn, with an even chance of any place that is clear of the others."""
    (stalls,), clear = study.place, study.constraints.clear_width
    hall, values = np.array(study.constraints.zones[0].area), Values()
    things = list(shapely.linestrings(np.stack([hall, np.roll(hall, 1, axis=0)], axis=1)))
    size = np.array([stalls.width, stalls.depth])
    for name in stalls.names():
        for _ in range(30):
            angles = random.choice(stalls.angles, 100)
            half = np.where(angles[:, None] == 0, size, size[::-1]) / 2
            centres = random.uniform(hall.min(axis=0) + half, hall.max(axis=0) - half).round(3)
            boxes = shapely.box(*(centres - half).T, *(centres + half).T)
            gaps = shapely.distance(boxes[:, None], things)
            # A slit under 0.3 m is closed, and so counts as touching.
            if (fits := ((gaps >= clear) | ((gaps > 0) & (gaps < 0.3))).all(axis=1)).any():
                break
        else:
            return random_stalls(study, random)
        things.append(boxes[first := fits.argmax()])
        place = zip(("x", "y", "angle"), (*centres[first], angles[first]), strict=True)
        values |= {f"obstacles.{name}.{key}": float(value) for key, value in place}
    return values


def random_objectives(study: Study) -> list[float]:
    """Those of as many random feasible layouts as the study has trials, on its own mesh."""
    random, found = np.random.default_rng(study.seed), []
    with tempfile.TemporaryDirectory() as folder:
        judge = Evaluator(prepare(study), Path(folder))
        while len(found) < study.trials:
            found += judge(Job(1, random_stalls(study, random))).trial.objectives
    return found


def market_delays(seed: int) -> tuple[float, float]:
    """The seconds that the stalls add: in the study's best layout, and in the best random one."""
    study = example("market", seed=seed)
    found = findings_of(study)
    return -found.gain, min(random_objectives(study)) - found.baseline


def _clocks() -> tuple[float, float]:
    """Wall seconds, and the CPU seconds of this process and its workers."""
    return time.perf_counter(), _cpu(psutil.Process())


def trial_cost(workers: int, trials: int) -> tuple[float, float, float]:
    """The search's wall and CPU seconds, and the CPU seconds of the same runs made plainly.

    The search lasts from the baseline's end to the last trial's. Starting the workers and checking
    the best on other meshes are left out, since neither grows with the number of trials.
    """
    marks = {}

    def progress(doing: str, share: float | None) -> None:
        stage = "checks" if doing.startswith("Checking") else "search"
        if share is not None and stage not in marks:
            marks[stage] = _clocks()

    study = example("braess", trials=trials, coarse=False, parallel=None)
    with tempfile.TemporaryDirectory() as folder:
        result = run_study(study, folder, workers=workers, progress=progress)
    base = fempeds.load_scenario(study.scenario[0])
    layouts = [arrange(base, trial.values) for trial in result.trials if trial.status == "ok"]
    fempeds.run(base, threads=1)
    start = time.process_time()
    for layout in layouts:
        fempeds.run(layout, threads=1)
    wall, cpu = (end - begin for begin, end in zip(marks["search"], marks["checks"], strict=True))
    return wall, cpu, time.process_time() - start


def speed(trials: int = 120) -> tuple[float, float]:
    """Two workers' trials a minute over one's, and a trial's CPU time over a plain run's."""
    (one, cpu, plain), (two, _, _) = trial_cost(1, trials), trial_cost(2, trials)
    return one / two, cpu / plain


def example_rows() -> Iterator[str]:
    for name in ("kiosk", "braess", "braess_quickest", "column", "column_capacity_drop", "market"):
        found = findings_of(EXAMPLES / f"{name}.toml")
        gain, word = found.gains[0], {True: "yes", False: "no"}
        yield (
            f"| `{name}.toml` | {found.baseline:.1f} | {found.best.objective:.1f} "
            f"| {gain.gain:.2f} ({gain.gain / gain.baseline:.0%}) | {gain.finer_gain:.2f} "
            f"| {gain.plain_gain:.2f} | {gain.noise:.2f} | {word[gain.significant]} "
            f"| {gain.rerouted_gain:.2f} | {word[gain.robust]} |"
        )


def print_examples() -> bool:
    """They have no target to miss."""
    print(*example_rows(), sep="\n")
    return True


def noise_met() -> bool:
    spreads = []
    for case in (("nearest", "mean_time"), ("quickest", "clearance_time")):
        shared, anew = unvisited(*case)
        print(f"A kiosk that nobody passes, {case}: {shared:.4%}; meshed anew, {anew:.4%}")
        spreads.append(shared)
    return max(spreads) < MOST_NOISE


def search_met(beside: list[Path]) -> bool:
    grid = findings_of(example("braess", method="grid", trials=512, coarse=False)).best.objective
    for tree in (ROOT, *beside):
        # As an installed copy is: with its byte code and its kernels compiled.
        compileall.compile_dir(tree / "fempeds", quiet=1)
        braess_command(tree.resolve(), 0, 6)
    runs = [braess_command(ROOT, seed) for seed in SEEDS]
    best, seconds, search = np.median(runs, axis=0)
    each = ", ".join(f"{own.best / grid - 1:+.1%}" for own in runs)
    print(f"Against a grid of 512 ({grid:.1f} s): {best / grid - 1:+.1%} ({each})")
    print(f"It takes {seconds:.1f} s, and its search {search:.1f} s")
    met = best / grid - 1 <= MOST_SHORTFALL
    for tree in beside:
        runs = [braess_command(tree.resolve(), seed, 80) for seed in SEEDS]
        own, other, its_search = np.median(runs, axis=0)
        print(f"{tree} finds {own:.1f} s in {other:.1f} s, and its search takes {its_search:.1f} s")
        print(f"Ours take {seconds / other:.2f} and {search / its_search:.2f} of those")
        met &= seconds / other <= MOST_CPU
    return met


def market_met() -> bool:
    ratios = []
    for seed in SEEDS:
        searched, by_chance = market_delays(seed)
        print(f"Seed {seed}: the stalls cost {searched:.2f} s, and {by_chance:.2f} s by chance")
        ratios.append(searched / by_chance if by_chance > 0 else np.inf)
    print(f"The search against chance: {statistics.median(ratios):.2f} times the delay")
    return statistics.median(ratios) <= MOST_DELAY


def speed_met() -> bool:
    speedup, overhead = speed()
    print(f"Two workers against one: {speedup:.2f} times the trials a minute")
    print(f"A trial against a plain run: {overhead:.2f} times the CPU time")
    return speedup >= LEAST_SPEEDUP and overhead <= MOST_OVERHEAD


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wanted", nargs="*", default=["noise", "search", "market", "speed"])
    parser.add_argument("--beside", type=Path, action="append", default=[])
    given = parser.parse_args()
    measures = {
        "noise": noise_met,
        "search": lambda: search_met(given.beside),
        "market": market_met,
        "speed": speed_met,
        "examples": print_examples,
    }
    if unknown := set(given.wanted) - measures.keys():
        parser.error(f"there is no '{min(unknown)}'. Choose from: {', '.join(measures)}")
    met = [measures[name]() for name in given.wanted]
    return all(met)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)

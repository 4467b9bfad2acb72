"""What a study's machinery costs, and what a second worker gains."""

import tempfile
import time

import psutil
from study_examples import example

import fempeds
from fempeds import run_study
from fempeds.studies.layouts import arrange

LEAST_SPEEDUP, MOST_OVERHEAD = 1.7, 1.2


def cpu_seconds(process: psutil.Process) -> float:
    """Its CPU seconds so far, with its workers'."""
    return sum(sum(one.cpu_times()[:2]) for one in (process, *process.children()))


def _clocks() -> tuple[float, float]:
    """Wall seconds, and the CPU seconds of this process and its workers."""
    return time.perf_counter(), cpu_seconds(psutil.Process())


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


def speed_met() -> bool:
    speedup, overhead = speed()
    print(f"Two workers against one: {speedup:.2f} times the trials a minute")
    print(f"A trial against a plain run: {overhead:.2f} times the CPU time")
    return speedup >= LEAST_SPEEDUP and overhead <= MOST_OVERHEAD

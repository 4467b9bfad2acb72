"""How well the optimiser searches, and what a study's machinery costs.

Run `python benchmarks/studies.py [search] [speed] [examples]`. `speed` needs two idle cores, and
`examples` prints the table in docs/studies.md.
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

import fempeds
from fempeds import Study, load_study, run_study
from fempeds.studies.layouts import arrange

EXAMPLES = Path(__file__).resolve().parents[1] / "examples" / "studies"
MOST_SHORTFALL, LEAST_SPEEDUP, MOST_OVERHEAD = 0.02, 1.7, 1.2


def braess(**keys: object) -> Study:
    """The barrier's x, y and angle."""
    return load_study(EXAMPLES / "braess.toml").model_copy(update={"finalists": 1, **keys})


def best_of(study: Study) -> float:
    with tempfile.TemporaryDirectory() as folder:
        findings = run_study(study, folder).findings
    assert findings is not None
    return findings.best.objective


def shortfalls(seeds: int = 5) -> list[float]:
    """For each seed: the best of 80 trials over the best of a 512-point grid, less one."""
    grid = best_of(braess(method="grid", trials=512))
    return [best_of(braess(trials=80, seed=seed)) / grid - 1 for seed in range(seeds)]


def _clocks() -> tuple[float, float]:
    """Wall seconds, and the CPU seconds of this process and its workers."""
    own = psutil.Process()
    return time.perf_counter(), sum(sum(p.cpu_times()[:2]) for p in (own, *own.children()))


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

    study = braess(trials=trials)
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
    for name in ("kiosk", "braess", "braess_quickest", "column", "column_capacity_drop"):
        with tempfile.TemporaryDirectory() as folder:
            found = run_study(EXAMPLES / f"{name}.toml", folder).findings
        assert found and found.baseline and found.gain is not None
        yield (
            f"| `{name}.toml` | {found.baseline:.1f} | {found.best.objective:.1f} "
            f"| {found.gain:.1f} ({found.gain / found.baseline:.0%}) "
            f"| {found.gains[0].finer_gain:.1f} | {found.noise:.1f} "
            f"| {'yes' if found.significant else 'no'} |"
        )


def main(wanted: list[str]) -> bool:
    met = True
    if "search" in wanted:
        found = shortfalls()
        each = ", ".join(f"{share:+.1%}" for share in found)
        print(f"80 trials against a grid of 512: {statistics.median(found):+.1%} ({each})")
        met &= statistics.median(found) <= MOST_SHORTFALL
    if "speed" in wanted:
        speedup, overhead = speed()
        print(f"Two workers against one: {speedup:.2f} times the trials a minute")
        print(f"A trial against a plain run: {overhead:.2f} times the CPU time")
        met &= speedup >= LEAST_SPEEDUP and overhead <= MOST_OVERHEAD
    if "examples" in wanted:
        print(*example_rows(), sep="\n")
    return met


if __name__ == "__main__":
    sys.exit(0 if main(sys.argv[1:] or ["search", "speed"]) else 1)

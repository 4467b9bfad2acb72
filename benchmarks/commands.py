"""Whole commands, timed from outside as a user would."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import fempeds

ROOT = Path(__file__).resolve().parents[1]
HALL = ROOT / "examples/hall.toml"
PLANS = ROOT.parent / "shared/plans"
SITE = PLANS / "jps_sib2023_entrance.wkt"
SITE_EXITS = [
    [(-1646.93, -115.41), (-1643.80, -154.34)],
    [(-1802.38, -600.88), (-1831.90, -604.84)],
    [(-2316.64, -213.03), (-2320.19, -173.83)],
    [(-2167.54, 34.42), (-2144.54, 65.86)],
    [(-1691.31, 44.48), (-1675.85, 21.22)],
]


@dataclass(frozen=True)
class Timed:
    seconds: float
    megabytes: float
    answer: dict


# A child's peak memory starts at its parent's, so a small process stands between.
_METER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def timed(
    *arguments: object, environment: dict[str, str] | None = None
) -> tuple[float, float, str]:
    """Wall seconds, peak megabytes and the output of a command."""
    command = [sys.executable, "-c", _METER, *map(str, arguments)]
    output = subprocess.check_output(command, text=True, env=os.environ | (environment or {}))
    output, _, reading = output.rstrip().rpartition("\n")
    seconds, memory = map(float, reading.split())
    return seconds, memory / (1e6 if sys.platform == "darwin" else 1e3), output


def run(scenario: Path, *settings: str, repeats: int = 1, **environment: str) -> Timed:
    """The median of `fempeds run --no-pictures`."""
    options = [word for setting in settings for word in ("--set", setting)]
    with tempfile.TemporaryDirectory() as out:
        command = (sys.executable, "-m", "fempeds", "run", scenario, "-o", out, "--no-pictures")
        runs = [
            timed(*command, "--overwrite", *options, environment=environment)
            for _ in range(repeats)
        ]
        summary = json.loads(Path(out, "summary.json").read_text())
    return Timed(statistics.median(run[0] for run in runs), runs[-1][1], summary)


def rival(python: str, script: str, argument: int) -> Timed:
    seconds, megabytes, output = timed(python, ROOT / "benchmarks/rivals" / script, argument)
    return Timed(seconds, megabytes, json.loads(output.splitlines()[-1]))


def on_plan(path: Path, lines: list, people: int) -> fempeds.Scenario:
    """People all over a plan, with these exits or else its own."""
    exits = [fempeds.Exit(name=f"{n}", line=line) for n, line in enumerate(lines, start=1)]
    crowds = [fempeds.Crowd(name="visitors", people=people)]
    return fempeds.Scenario(plan=fempeds.PlanSource(file=path), exits=exits, crowds=crowds)


def event_site() -> Timed:
    scenario = on_plan(SITE, SITE_EXITS, 30_000)
    with tempfile.TemporaryDirectory() as folder:
        fempeds.save_scenario(scenario, Path(folder, "site.toml"))
        return run(Path(folder, "site.toml"))


def steady_stream(seconds: int) -> Timed:
    """The hall with people coming in all the time, and a frame stored every two seconds."""
    source = 'sources=[{name="in", area=[[20,15],[40,15],[40,25],[20,25]], rate=4}]'
    return run(HALL, source, f"time.end={seconds}", "time.frame=2")


def help_seconds() -> float:
    return statistics.median(timed(sys.executable, "-m", "fempeds", "--help")[0] for _ in range(9))


def first_run() -> Timed:
    with tempfile.TemporaryDirectory() as cache:
        return run(HALL, NUMBA_CACHE_DIR=cache)

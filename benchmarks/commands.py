"""Whole commands, timed from outside as a user would."""

import compileall
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HALL = ROOT / "examples/hall.toml"
TOWER = ROOT / "examples/office_tower.toml"
# The commit of version 0.1.
RELEASE = "bdf9811"


@dataclass(frozen=True)
class Timed:
    """The `times` of some runs in seconds, their greatest memory, and the last one's answer."""

    times: Sequence[float]
    megabytes: float
    answer: dict

    @property
    def seconds(self) -> float:
        return statistics.median(self.times)

    def __str__(self) -> str:
        digits = 2 if self.seconds < 10 else 1
        low, middle, high = (f"{f(self.times):.{digits}f}" for f in (min, statistics.median, max))
        runs = f"{low}–{high}, {len(self.times)} runs" if len(self.times) > 1 else "one run"
        return f"{middle} s ({runs})"


def in_turns(*works: tuple[Callable[[], Timed], int]) -> list[Timed]:
    """Each so many times. They take turns, so that the machine's moods fall on all alike."""
    done: list[list[Timed]] = [[] for _ in works]
    for turn in range(max(repeats for _, repeats in works)):
        for own, (work, repeats) in zip(done, works, strict=True):
            own += [work()] if turn < repeats else []
    return [
        Timed([one.seconds for one in own], max(one.megabytes for one in own), own[-1].answer)
        for own in done
    ]


# A child's peak memory starts at its parent's, so a small process stands between.
_METER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def timed(*arguments: object, package: Path = ROOT, **environment: str) -> tuple[float, float, str]:
    """Wall seconds, peak megabytes and the output of a command, with the fempeds in `package`."""
    command = [sys.executable, "-c", _METER, *map(str, arguments)]
    environment = os.environ | environment | {"PYTHONPATH": str(package)}
    output = subprocess.check_output(command, text=True, env=environment, cwd=package)
    output, _, reading = output.rstrip().rpartition("\n")
    seconds, memory = map(float, reading.split())
    return seconds, memory / (1e6 if sys.platform == "darwin" else 1e3), output


def run(
    scenario: Path,
    *settings: str,
    flags: Sequence[str] = ("--no-pictures",),
    package: Path = ROOT,
    **environment: str,
) -> Timed:
    """`fempeds run`, once."""
    options = [word for setting in settings for word in ("--set", setting)]
    with tempfile.TemporaryDirectory() as out:
        command = sys.executable, "-m", "fempeds", "run", scenario, "-o", out, "--overwrite"
        seconds, megabytes, _ = timed(*command, *flags, *options, package=package, **environment)
        return Timed([seconds], megabytes, json.loads(Path(out, "summary.json").read_text()))


def rival(python: str, script: str, argument: object) -> Timed:
    command = Path(python).absolute(), ROOT / "benchmarks/rivals" / script, argument
    seconds, megabytes, output = timed(*command)
    return Timed([seconds], megabytes, json.loads(output.splitlines()[-1]))


@contextmanager
def release() -> Iterator[Callable[..., Timed]]:
    """`run` as version 0.1 did it, once that has compiled."""
    archive = subprocess.check_output(["git", "archive", RELEASE, "fempeds"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        compileall.compile_dir(folder, quiet=1)  # As an installed copy is.
        earlier = partial(run, package=Path(folder))
        earlier(TOWER, "time.end=3", 'model.routing="quickest"')
        yield earlier


def steady_stream(seconds: int) -> Timed:
    """The hall with people coming in all the time, and a frame stored every two seconds."""
    source = 'sources=[{name="in", area=[[20,15],[40,15],[40,25],[20,25]], rate=4}]'
    return run(HALL, source, f"time.end={seconds}", "time.frame=2")


def help_seconds() -> float:
    return statistics.median(timed(sys.executable, "-m", "fempeds", "--help")[0] for _ in range(9))


def first_run() -> Timed:
    with tempfile.TemporaryDirectory() as cache:
        return run(HALL, NUMBA_CACHE_DIR=cache)

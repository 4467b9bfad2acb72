"""The optimiser against a full grid, and against another version's."""

import compileall
import json
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from commands import ROOT
from study_examples import SEEDS, example, findings_of
from study_speed import cpu_seconds

import fempeds

# Shares of the grid's best, and of the other version's time.
MOST_SHORTFALL, MOST_CPU = 0.005, 1 / 3


def _search_cpu(command: psutil.Popen, journal: Path) -> float:
    """The CPU seconds that a running study spends on its trials, told by when each is stored."""
    spent, stored, last = 0.0, 0, 0.0
    while command.poll() is None:
        time.sleep(0.02)
        with suppress(OSError, psutil.Error):
            if lines := journal.read_text().split("\n")[stored:-1]:
                runs, now = list(map(json.loads, lines)), cpu_seconds(command)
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

"""The example studies, and their table in docs/studies.md."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from commands import ROOT

from fempeds import Study, load_study, run_study
from fempeds.studies.result import Findings

EXAMPLES = ROOT / "examples" / "studies"
SEEDS = range(5)


def example(name: str, **keys: object) -> Study:
    return load_study(EXAMPLES / f"{name}.toml").model_copy(update={"finalists": 1, **keys})


def findings_of(study: Study | Path) -> Findings:
    with tempfile.TemporaryDirectory() as folder:
        findings = run_study(study, folder, workers=1).findings
    assert findings is not None
    return findings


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

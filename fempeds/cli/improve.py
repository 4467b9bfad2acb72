"""`fempeds improve`."""

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from fempeds.cli import batch

if TYPE_CHECKING:
    from fempeds.improvement.result import Improvements


def improve(
    scenario: batch.ScenarioFile,
    out: Annotated[Path | None, batch.out_option("<scenario>-improved")] = None,
    workers: batch.Workers = None,
    scheduler: batch.Scheduler = None,
    no_pictures: batch.NoPictures = False,
    overwrite: batch.Overwrite = False,
    resume: batch.Resume = False,
) -> None:
    """Find the changes that empty the building soonest. The same command continues."""
    from fempeds.improvement import run
    from fempeds.reports import write_report
    from fempeds.scenario import load_scenario

    loaded, out = load_scenario(scenario), out or Path("out", f"{scenario.stem}-improved")
    work = partial(run.improve, loaded, workers=workers, scheduler=scheduler)
    found = batch.carry_out(work, scenario, out, overwrite=overwrite)
    _print_findings(found, out)
    print(f"\nThe report is {write_report(out, pictures=not no_pictures)}")


def _print_findings(found: "Improvements", out: Path) -> None:
    from fempeds.cli.terminal import print_warnings
    from fempeds.improvement.wording import standing
    from fempeds.inspection.report import printable

    for number, doubt in enumerate(found.doubts, 1):
        print(printable(f"Doubt {number}: {doubt}"), file=sys.stderr)
    print_warnings([printable(warning) for warning in found.warnings], "improvements.json")
    lines = []
    for number, change in enumerate(found.advice, 1):
        label = "Or, asking more:" if change in found.greater else f"{number}."
        label = "Together:" if change is found.combined else label
        lines += [
            f"{label} {change.description}",
            f"   Saves {change.gain:.1f} s. {standing(change, found.other_routing)}",
            f"   {out / change.scenario}",
        ]
    lines += [f"Note: {note}." for note in found.notes]
    print("\n".join(map(printable, [*lines, *[""] * bool(lines), found.verdict])))

"""`fempeds assess`."""

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fempeds.cli import batch

if TYPE_CHECKING:
    from fempeds.assessment.result import Assessment


def assess(
    scenario: batch.ScenarioFile,
    out: Annotated[Path | None, batch.out_option("<scenario>-assessment")] = None,
    workers: batch.Workers = None,
    scheduler: batch.Scheduler = None,
    no_pictures: batch.NoPictures = False,
    overwrite: batch.Overwrite = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 1 if it does not pass.")
    ] = False,
    resume: batch.Resume = False,
) -> None:
    """Run the design cases, judge them and write a report. The same command continues."""
    from fempeds.assessment import run
    from fempeds.reports import write_report
    from fempeds.scenario import load_scenario

    loaded, out = load_scenario(scenario), out or Path("out", f"{scenario.stem}-assessment")
    work = partial(run.assess, loaded, workers=workers, scheduler=scheduler)
    found = batch.carry_out(work, scenario, out, overwrite=overwrite)
    _print_findings(found)
    print(f"\nThe report is {write_report(out, pictures=not no_pictures)}")
    if strict and not found.passed:
        raise typer.Exit(1)


def _print_findings(found: "Assessment") -> None:
    from fempeds.assessment.wording import finding, outcome, run_warnings
    from fempeds.cli.terminal import print_doubts, print_warnings
    from fempeds.inspection.report import printable

    if summary := found.cases[0].summary:
        print_doubts(summary)
    for warning in found.warnings:
        print(f"Warning: {printable(warning)}", file=sys.stderr)
    print_warnings([printable(text) for text in run_warnings(found.cases)], "the report")
    width = max(len(case.name) for case in found.cases)
    lines = [
        f"{case.name:{width}}  {outcome(case)}" + "  (the worst)" * (case.name == found.worst)
        for case in found.cases
    ]
    if check := found.mesh_check:
        lines.append(f"On a finer mesh, {check.name}: {outcome(check)}")
    lines += ["", *map(finding, found.criteria), "", found.verdict]
    print("\n".join(map(printable, lines)))

"""`fempeds study`."""

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fempeds.cli import batch

if TYPE_CHECKING:
    from fempeds.studies.result import StudyResult


def study(
    study: Annotated[Path, typer.Argument(help="The study's TOML file.")],
    out: Annotated[Path | None, batch.out_option("<study>")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Trials at once. [default: one for each core]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the trials on this Dask cluster.")
    ] = None,
    no_pictures: Annotated[bool, typer.Option("--no-pictures", help="Draw nothing.")] = False,
    overwrite: batch.Overwrite = False,
    resume: batch.Resume = False,
) -> None:
    """Search for a better layout. The same command continues a study that was stopped."""
    from fempeds.studies.run import run_study
    from fempeds.studies.study import load_study

    loaded, out = load_study(study), out or Path("out", study.stem)
    work = partial(run_study, loaded, workers=workers, scheduler=scheduler)
    result = batch.carry_out(work, study, out, overwrite=overwrite)
    _print_findings(result)
    if not no_pictures:
        from fempeds.views.charts.study import draw_study

        for fault in draw_study(result):
            print(f"Warning: {fault}", file=sys.stderr)


def _print_findings(result: "StudyResult") -> None:
    from fempeds.inspection.report import printable

    findings, quantities = result.findings, result.search.objectives
    assert findings is not None
    for warning in findings.warnings:
        print(f"Warning: {printable(warning)}", file=sys.stderr)
    counts = ", ".join(f"{count} {status}" for status, count in findings.statuses.items())
    lines = [f"The study is in {result.directory}", "", f"Trials: {counts}"]
    lines.append(f"Best layout, from trial {findings.best.trial} (best.toml):")
    lines += _settings(findings.best.values, result.search.placed)
    lines += [
        f"{goal.label}: {goal.format(gain.baseline)} as given, {goal.format(gain.best)} at best"
        for goal, gain in zip(quantities, findings.gains, strict=True)
    ]
    if findings.pareto:
        lines.append(f"Pareto front: trials {', '.join(str(c.trial) for c in findings.pareto)}")
    print("\n".join(map(printable, [*lines, "", findings.verdict])))


def _settings(values: dict[str, object], placed: tuple[str, ...]) -> list[str]:
    """A line for each key, but only one for each obstacle of a set."""
    lines: dict[str, str] = {}
    for key, value in values.items():
        entry, _, own = key.rpartition(".")
        if (name := entry.removeprefix("obstacles.")) in placed:
            lines[entry] = f"{lines[entry]}," if entry in lines else f"  {name}:"
            lines[entry] += f" {own} = {value}"
        else:
            lines[key] = f"  {key} = {value!s:.80}"
    return list(lines.values())

"""`fempeds run`."""

import sys
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from fempeds.cli.batch import ScenarioFile, naming, out_option
from fempeds.errors import FempedsError


def run(
    scenario: ScenarioFile,
    out: Annotated[Path | None, out_option("<scenario>")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Override a key, as in mesh.size=0.5."),
    ] = None,
    no_pictures: Annotated[bool, typer.Option("--no-pictures", help="Draw nothing.")] = False,
    resume: Annotated[bool, typer.Option("--resume", help="Continue an unfinished run.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a result.")] = False,
    mesh_check: Annotated[
        bool, typer.Option("--mesh-check", help="Run again on a finer mesh, and say what moved.")
    ] = False,
    threads: Annotated[
        int | None, typer.Option(min=1, help="How many to use. [default: one for each core]")
    ] = None,
) -> None:
    """Run a scenario."""
    from fempeds.views.opengl import default_picture

    with nullcontext() if no_pictures else default_picture() as draw:
        from fempeds import api
        from fempeds.cli.terminal import print_summary, progress_bar
        from fempeds.scenario import load_scenario
        from fempeds.scenario.keys import parse_setting

        loaded = load_scenario(scenario, dict(map(parse_setting, settings or [])))
        out = out or Path("out", scenario.stem)
        try:
            with naming(scenario), progress_bar() as progress:
                result = api.run(
                    loaded,
                    out,
                    resume=resume,
                    overwrite=overwrite,
                    mesh_check=mesh_check,
                    threads=threads,
                    progress=progress,
                )
        except KeyboardInterrupt:
            print(f"Interrupted. Add --resume to continue the run in {out}.", file=sys.stderr)
            raise typer.Exit(130) from None
        print(f"The result is in {out}")
        print_summary(result.summary)
        if draw:
            _draw(draw, out)


def _draw(draw: Callable[[Path], None], out: Path) -> None:
    from fempeds.results.directory import PICTURE

    sys.stdout.flush()
    try:
        draw(out)
    except FempedsError as error:
        print(f"Warning: the result is complete, but has no picture. {error}", file=sys.stderr)
    else:
        print(f"\nThe picture is {out / PICTURE}")

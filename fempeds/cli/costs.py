"""`fempeds costs`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fempeds.cli.batch import ScenarioFile, naming, out_option
from fempeds.errors import ResultError, ScenarioError, place

if TYPE_CHECKING:
    from fempeds.improvement.cost_map import CostMap
    from fempeds.scenario import Obstacle, Scenario

_TABLE, _PICTURE, _HEADER = "costs.csv", "costs.png", "x,y,cost\n"


def costs(
    scenario: ScenarioFile,
    size: Annotated[
        str | None,
        typer.Option(metavar="WxD", help="A rectangle in metres: 3x2, or 2 for a square."),
    ] = None,
    obstacle: Annotated[
        str | None, typer.Option(metavar="NAME", help="Instead, an obstacle of the scenario.")
    ] = None,
    storey: Annotated[
        str | None, typer.Option(metavar="NAME", help="[default: the obstacle's, or the first]")
    ] = None,
    out: Annotated[Path | None, out_option("<scenario>-costs")] = None,
    no_pictures: Annotated[bool, typer.Option("--no-pictures", help="Draw nothing.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a map.")] = False,
) -> None:
    """Map what an obstacle would add to the mean time to leave, at every place."""
    from fempeds.cli.terminal import progress_bar
    from fempeds.improvement.cost_map import cost_map
    from fempeds.results.directory import held
    from fempeds.scenario import load_scenario

    loaded, out = load_scenario(scenario), out or Path("out", f"{scenario.stem}-costs")
    chosen = _obstacle(loaded, size, obstacle)
    chosen = chosen.model_copy(update={"storey": storey or chosen.storey})
    for name in (_TABLE, _PICTURE):
        if (out / name).exists() and not overwrite:
            raise ResultError(f"{out} holds '{name}'. Write elsewhere, or add --overwrite.")
    with naming(scenario), progress_bar() as progress:
        found = cost_map(loaded, chosen, progress=progress)
    with held(out):
        _write(found, out, pictures=not no_pictures)
    _print_findings(found)
    print(f"\nThe map is {out / (_TABLE if no_pictures else _PICTURE)}")


def _obstacle(scenario: "Scenario", size: str | None, name: str | None) -> "Obstacle":
    from fempeds.plans.names import unique
    from fempeds.scenario import Obstacle
    from fempeds.scenario.base import suggestion

    known = {own.name: own for own in scenario.obstacles}
    if (size is None) == (name is None):
        raise ScenarioError("Give either --size, such as 3x2, or --obstacle with a name.")
    if name is not None:
        if name not in known:
            raise ScenarioError(f"--obstacle: there is no '{name}'. {suggestion(name, known)}")
        return known[name]
    sides = re.split(r"\s*[x×*]\s*", str(size).strip().lower())
    try:
        width, depth = sides * 2 if len(sides) == 1 else sides
        new = next(unique([str(size)], set(known)))
        return Obstacle(
            name=new, shape="rectangle", x=0, y=0, width=_side(width), depth=_side(depth)
        )
    except (ValueError, ScenarioError):
        raise ScenarioError(f"--size {size}: give a width and a depth, such as 3x2.") from None


def _side(text: str) -> float | str:
    """A number of metres, or text with its unit."""
    return float(text) if re.fullmatch(r"[\d.]+", text) else text


def _write(found: "CostMap", out: Path, *, pictures: bool) -> None:
    import numpy as np

    from fempeds.results.storage import write_whole

    places = np.argwhere(~np.isnan(found.cost))
    rows = (f"{found.x[i]:.3f},{found.y[j]:.3f},{found.cost[j, i]:.4f}\n" for j, i in places)
    write_whole(out / _TABLE, _HEADER + "".join(rows))
    (out / _PICTURE).unlink(missing_ok=True)
    if pictures:
        from fempeds.views import style
        from fempeds.views.charts.cost_map import CostPicture

        with style.house_style():
            CostPicture(found).figure.savefig(out / _PICTURE, dpi=200)


def _print_findings(found: "CostMap") -> None:
    import numpy as np

    print(f"Without it, the mean time to leave is {found.mean_time:.1f} s.")
    finite = np.where(np.isfinite(found.cost), found.cost, np.nan)
    if not np.isnan(finite).all():
        for label, pick in (("least", np.nanargmin), ("most", np.nanargmax)):
            j, i = np.unravel_index(pick(finite), finite.shape)
            at = place(round(found.x[i], 3), round(found.y[j], 3))
            print(f"It adds {label} at {at}: about {finite[j, i]:+.2f} s.")
        if not np.isnan(found.error):
            runs = f"At {len(found.measured)} places that were run"
            print(f"{runs}, the estimate was typically {found.error:.2g} s out.")
        if np.nanmin(finite) < -0.002 * found.mean_time:
            print(
                "A gain is often less in a run, or under another routing. `fempeds study` checks."
            )
    if shut := np.isinf(found.cost).sum():
        print(f"It shuts a way at {shut} of {(~np.isnan(found.cost)).sum()} places.")

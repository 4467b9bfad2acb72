"""A first scenario, with comments: for a plan, or with a small one of its own."""

import os
import textwrap
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from shapely import Geometry, LineString

from fempeds.errors import ScenarioError
from fempeds.inspection.findings import Inspection, inspect_plan
from fempeds.inspection.report import as_points, printable
from fempeds.plans import read_plan
from fempeds.plans.plan import PlanExit
from fempeds.plans.units import in_words

# The first crowd only has to show the plan at work, and soon.
DENSITY, START_DENSITY = 0.25, 1.0  # persons/m², on the whole floor and in a drawn start area
PEOPLE_PER_METRE = 200  # of exit: some three minutes of queueing
MOST_PEOPLE = 1000

_HEAD = """\
# A fempeds scenario. Lengths are metres, times are seconds, and paths start from this file.
#   See the plan:  fempeds inspect THIS.toml --picture plan.png
#   Run it:        fempeds run THIS.toml -o result
"""
_STARTER = """
[plan]
# A hall of 20 x 12 m with a stage. For a drawing, write instead: file = "plan.dxf"
wkt = "POLYGON ((0 0, 20 0, 20 3, 17 3, 17 9, 20 9, 20 12, 0 12, 0 0))"

[[exits]]
name = "main"
line = [[0, 5], [0, 7]]         # on the boundary, to within 5 cm

[[exits]]
name = "side"
line = [[13, 12], [14.2, 12]]

[[crowds]]
name = "audience"
people = 200                    # or: density = 2.0, in persons/m²
area = [[3, 1], [16, 1], [16, 11], [3, 11]]
# speed = 1.34                  # the free speed, in m/s
# delay = 30                    # the time before they move
# exits = ["main"]              # the exits that they know; by default all

[[obstacles]]
name = "column"
shape = "circle"
x = 2.5
y = 9
radius = 0.3

[[gauges]]
name = "middle"
line = [[8, 12], [8, 0]]        # counts crossings from its left to its right
"""
_TAIL = """
# The defaults suit the plan. To change one, remove the # from its table and its key.
# [mesh]
# size = 0.5                    # the edge of a cell
# [time]
# end = 600                     # the run stops earlier once it is empty
# [model]
# routing = "nearest"           # or "quickest", which avoids queues
"""


def new_scenario(
    path: str | Path, plan: str | Path | None = None, *, overwrite: bool = False, **options: Any
) -> Inspection:
    """Write a commented scenario for a plan, or a starter. `options` are keys of `[plan]`.

    Returns:
        What was understood of the plan.
    """
    path = Path(path)
    if path.suffix.lower() != ".toml":
        raise ScenarioError(f"{path}: a scenario's name ends in .toml. Give one with -o.")
    if path.exists() and not overwrite:
        raise ScenarioError(
            f"{path} exists already. Choose another name, or replace it with --overwrite."
        )
    if plan is None:
        if given := [key for key, value in options.items() if value not in (None, (), [])]:
            raise ScenarioError(f"--{given[0]} needs a plan: fempeds new PLAN -o {path}")
        _write(path, _HEAD + _STARTER + _TAIL)
        return inspect_plan(path)
    if Path(plan).suffix.lower() == ".toml":
        raise ScenarioError(f"{plan} is a scenario. Give a plan, or write: fempeds new -o {plan}")

    found, storey = inspect_plan(plan, **options), None
    if _reached_by_stairs(found):
        storey = found.plan.level
        whole = inspect_plan(plan, **options | {"level": "all"}).scenario
        found = inspect_plan(whole, level=storey)
    tables = [_plan_table(found, path.parent), _exit_tables(found), _crowd_tables(found, storey)]
    _write(path, _HEAD + "".join(f"\n{table}\n" for table in tables) + _TAIL)
    return found


def _write(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode("utf-8", errors="replace"))
    except OSError as error:
        raise ScenarioError(
            f"{path} cannot be written: {error.strerror}. Check the path."
        ) from error


def _reached_by_stairs(found: Inspection) -> bool:
    """Whether a storey with no exit of its own has a stair in the file."""
    source, plan = found.scenario.plan, found.plan
    if source is None or source.level in (None, "all") or any(way.marked for way in plan.exits):
        return False
    below = plan.levels[: plan.levels.index(plan.level)] if plan.level in plan.levels else ()
    if not (source.file and source.file.suffix.lower().startswith(".ifc")):
        return False
    lower = (read_plan(source.model_copy(update={"level": level})) for level in below)
    return bool(plan.stairs) or any(s.upper == plan.level for other in lower for s in other.stairs)


def _key(name: str, value: Any) -> str:
    if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
        return f"{name} = [{', '.join(_key('', item).split(' = ', 1)[1] for item in value)}]"
    return f"{name} = " + tomli_w.dumps({"key": value}).strip().removeprefix("key = ")


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(text), 98)]


def _plan_table(found: Inspection, folder: Path) -> str:
    source, plan = found.scenario.plan, found.plan
    assert source is not None and source.file is not None
    try:
        file = Path(os.path.relpath(source.file.resolve(), folder.resolve()))
    except ValueError:  # On another drive.
        file = source.file.absolute()
    lines = [
        "[plan]",
        *_comment(f"{plan.floor.area:.1f} m² of floor, drawn in {in_words(plan.units)}."),
    ]
    lines.append(_key("file", file.as_posix()))
    lines.append(("# " if source.units is None else "") + _key("units", source.units or plan.units))
    if plan.levels:
        whole = ' Write "all" for the whole building, joined by its stairs.' * bool(plan.stairs)
        lines += _comment(f"The levels are: {', '.join(plan.levels)}.{whole}")
        lines.append(_key("level", "all" if source.level == "all" else plan.level))
    for role in ("floor", "walls", "doors", "exits"):
        if patterns := getattr(source, role):
            lines.append(_key(role, patterns))
        elif names := [layer.name for layer in plan.layers if layer.role == role]:
            lines += _comment(f"Guessed as {role}: {', '.join(names[:20])}")
    return "\n".join(lines)


def _shape(shape: Geometry, *, exact: bool) -> str:
    points = as_points(shape)
    if isinstance(points, str):
        return _key("area", points)
    key = "line" if isinstance(shape, LineString) else "area"
    return f"{key} = {(np.round(points, 9 if exact else 3) + 0.0).tolist()}"


def _exit_table(way: PlanExit, found: Inspection) -> list[str]:
    # A rounded area would leave slivers by the walls, and a rounded line miss a mesh's points.
    exact = found.plan.mesh is not None or not isinstance(way.shape, LineString)
    shape = f"{_shape(way.shape, exact=exact)}  # {way.width:.2f} m wide"
    return ["[[exits]]", _key("name", printable(way.name)), shape]


def _exit_tables(found: Inspection) -> str:
    if found.scenario.plan and found.scenario.plan.level == "all":
        return "# The exits and the stairs are those in the file, unless some are listed here."
    marked = [way for way in found.plan.exits if way.marked]
    offered = [way for way in found.plan.exits if not way.marked] + list(found.suggestions)
    blocks = [_comment("The exits that the plan marks. Delete any that will be locked.")]
    blocks += [_exit_table(way, found) for way in marked]
    if not marked:
        blocks = [
            _comment(
                "THE PLAN MARKS NO EXIT, and a run needs one. An exit is a line on the floor's "
                "boundary, to within 5 cm, or an area that overlaps the floor. What follows is "
                "a guess: remove the # from the three lines of each real exit, and correct its "
                "points. Read them off the picture that `fempeds inspect --picture` draws."
            )
        ]
    elif offered:
        blocks.append(_comment("These may be exits too. Remove the # from those that are."))
    blocks += [[f"# {line}" for line in _exit_table(way, found)] for way in offered]
    return "\n\n".join("\n".join(block) for block in blocks)


def _crowd_tables(found: Inspection, storey: str | None) -> str:
    width = sum(way.width for way in found.plan.exits if way.marked) or 1.2
    most = min(MOST_PEOPLE, PEOPLE_PER_METRE * width)
    usable = {start: start.intersection(found.reachable).area for start in found.plan.starts}
    starts = {start: area for start, area in usable.items() if area > 0.5}
    wanted = START_DENSITY * sum(starts.values()) or DENSITY * found.reachable.area
    people = min(most, wanted)
    blocks = [_comment("The numbers of people are placeholders. Set those that you expect.")]
    for number, (start, area) in enumerate(starts.items(), 1):
        count = _round(people * area / sum(starts.values()))
        name = _key("name", f"start-{number}")
        blocks.append(["[[crowds]]", name, f"people = {count}", _shape(start, exact=False)])
    if not starts:
        spread = "# With no `area`, they are spread over all the floor that reaches an exit."
        blocks.append(["[[crowds]]", 'name = "occupants"', f"people = {_round(people)}", spread])
    if storey is not None:
        blocks[-1].append(_key("storey", storey))
    blocks[-1] += [
        "# speed = 1.34                  # the free speed, in m/s",
        "# delay = 30                    # the time before they move",
    ]
    return "\n\n".join("\n".join(block) for block in blocks)


def _round(people: float) -> int:
    return max(1, round(float(f"{people:.2g}")))

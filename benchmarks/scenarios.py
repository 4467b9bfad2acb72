"""The scenarios that engineers run, beside JuPedSim, version 0.1 or a plainer scenario."""

import json
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import plans
import shapely
import tomli_w
from commands import HALL, TOWER, Timed, in_turns, release, rival, run

import fempeds

_CLASSES = 'crowds.staff.profile="30_to_50"'
_QUICKEST = 'model.routing="quickest"'
_DELAY = 'crowds.staff.delay={distribution="lognormal", mean=60, sd=30, high=240}'


class Row(NamedTuple):
    name: str
    ours: str
    beside: str
    ratio: str
    target: str


@contextmanager
def _saved(scenario: fempeds.Scenario) -> Iterator[Path]:
    """With only the keys that were given, since version 0.1 does not know the others."""
    keys = scenario.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "scenario.toml")).write_text(tomli_w.dumps(keys))
        yield path


def _jupedsim(python: str, scenario: fempeds.Scenario) -> Timed:
    floor = shapely.union_all(shapely.from_wkt(scenario.plan.file.read_text()))
    (crowd,) = scenario.crowds
    start = floor & shapely.Polygon(crowd.area) if crowd.area else floor
    case = {"floor": floor.wkt, "start": start.wkt, "people": round(crowd.people)}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case.json")
        path.write_text(json.dumps(case | {"exits": [way.line for way in scenario.exits]}))
        timed = rival(python, "jupedsim_run.py", path)
    return replace(timed, times=[timed.seconds - timed.answer["choosing_exits"]])


def _with_answer(timed: Timed) -> str:
    clearance = timed.answer["clearance_time"]
    return f"{timed}; clears in {clearance:.1f} s" if clearance else f"{timed}; does not clear"


def _beside(name: str, ours: Timed, other: str, theirs: Timed, target: str) -> Row:
    ratio = theirs.seconds / ours.seconds
    quicker = f"{ratio:.{0 if ratio >= 20 else 1}f} times quicker"
    quicker = quicker if ratio >= 1 else f"{1 / ratio:.2f} times as long"
    return Row(name, _with_answer(ours), f"{other}: {_with_answer(theirs)}", quicker, target)


def _beside_jupedsim(name: str, ours: Timed, theirs: Timed, target: str) -> Row:
    return _beside(name, ours, f"JuPedSim {theirs.answer['version']}", theirs, target)


def _moved_obstacle() -> Callable[[], Timed]:
    """Each call moves a kiosk in the hall, and runs that in this process."""
    places = cycle(range(21, 40))

    def once() -> Timed:
        start, x = time.perf_counter(), next(places)
        kiosk = {"name": "kiosk", "shape": "circle", "x": x, "y": 18, "radius": 1}
        summary = fempeds.run(fempeds.load_scenario(HALL, {"obstacles": [kiosk]})).summary
        return Timed([time.perf_counter() - start], 0.0, {"clearance_time": summary.clearance_time})

    once()
    return once


def hall(python: str) -> Iterator[Row]:
    ours, drawn, warm, theirs = in_turns(
        (partial(run, HALL), 7),
        (partial(run, HALL, flags=()), 7),
        (_moved_obstacle(), 7),
        (partial(_jupedsim, python, fempeds.load_scenario(HALL)), 3),
    )
    yield _beside_jupedsim("The hall, 1,000 people, the whole command", ours, theirs, "30")
    yield _beside_jupedsim(
        "The same in a warm process, after an obstacle moved", warm, theirs, "120"
    )
    ratio = f"{drawn.seconds / ours.seconds:.2f} times as long"
    yield Row("The hall with its default picture", str(drawn), "Without it", ratio, "at most 1.6")


def full_hall(python: str) -> Iterator[Row]:
    scenario = fempeds.load_scenario(HALL, {"crowds.visitors.people": 3000})
    ours, theirs = in_turns(
        (partial(run, HALL, "crowds.visitors.people=3000"), 5),
        (partial(_jupedsim, python, scenario), 1),
    )
    yield _beside_jupedsim("The hall, 3,000 people, the whole command", ours, theirs, "350")


def university(python: str) -> Iterator[Row]:
    if plans.PLANS.exists():
        with _saved(plans.university()) as path:
            ours, theirs = in_turns(
                (partial(run, path, _QUICKEST), 5),
                (partial(_jupedsim, python, plans.university()), 3),
            )
        yield _beside_jupedsim("A university, 500 people, under `quickest`", ours, theirs, "")


def against_release() -> Iterator[Row]:
    with release() as earlier:
        if plans.PLANS.exists():
            with _saved(plans.event_site()) as path:
                ours, theirs = in_turns((partial(run, path), 3), (partial(earlier, path), 3))
            yield _beside("The event site, 30,000 people", ours, "Version 0.1", theirs, "1.5")
        settings = TOWER, _QUICKEST, _CLASSES, _DELAY
        ours, theirs = in_turns((partial(run, *settings), 3), (partial(earlier, *settings), 1))
    name = "The tower with `quickest`, seven classes of speed and a delay"
    row = _beside(name, ours, "Version 0.1", theirs, "10; under 1 GB")
    yield row._replace(ours=f"{row.ours}; {ours.megabytes:.0f} MB")


def _stepping(timed: Timed) -> float:
    return timed.answer["timing"]["stepping"] + timed.answer["timing"]["recording"]


def threads() -> Iterator[Row]:
    on = [partial(run, TOWER, flags=("--no-pictures", "--threads", f"{n}")) for n in (1, 2)]
    pairs = [[work() for work in on] for _ in range(5)]
    one, two = (Timed([pair[n].seconds for pair in pairs], 0.0, pairs[0][n].answer) for n in (0, 1))
    whole = ", ".join(f"{a.seconds / b.seconds:.2f}" for a, b in pairs)
    steps = ", ".join(f"{_stepping(a) / _stepping(b):.2f}" for a, b in pairs)
    answers = {json.dumps(timed.answer | {"timing": None}) for pair in pairs for timed in pair}
    same = "the same" if len(answers) == 1 else "DIFFERENT"
    ratios = f"{whole} times; without the set-up, {steps}"
    yield Row("Two threads on the tower", f"{two}; {same} results", f"One: {one}", ratios, "1.6")


def classes() -> Iterator[Row]:
    seven, plain = in_turns((partial(run, TOWER, _CLASSES), 3), (partial(run, TOWER), 3))
    ratio = f"{seven.seconds / plain.seconds:.2f} times as long"
    yield Row(
        "Seven classes of speed on the tower", str(seven), f"One: {plain}", ratio, "at most 2"
    )


def storeys() -> Iterator[Row]:
    def first_minutes(path: Path) -> Timed:
        timed = run(path, "time.end=120", "time.frame=10")
        return Timed([_stepping(timed)], timed.megabytes, timed.answer)

    with _saved(plans.tower(50)) as tall, _saved(plans.tower(10)) as low:
        runs = in_turns((partial(first_minutes, tall), 3), (partial(first_minutes, low), 3))
    fifty, ten = (f"{timed}; {timed.megabytes:.0f} MB" for timed in runs)
    slower, larger = runs[0].seconds / runs[1].seconds, runs[0].megabytes / runs[1].megabytes
    ratios = f"{slower:.1f} times the time, {larger:.1f} times the process's memory"
    yield Row(
        "50 storeys, the first two minutes", fifty, f"10 storeys: {ten}", ratios, "at most 5.5"
    )

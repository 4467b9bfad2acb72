"""What holds for all formats alike."""

import random
import re

import pytest
from support.plan_files import AREA, FORMATS, UNNAMED, write_hall

import fempeds
from fempeds.errors import PlanError
from fempeds.plans import read_plan
from fempeds.scenario import PlanSource, Scenario

pytestmark = pytest.mark.usefixtures("one_parser")


@pytest.mark.parametrize("suffix", FORMATS)
def test_the_hall_has_one_area_and_one_door_in_every_format(tmp_path, suffix):
    keys, door = write_hall(tmp_path, suffix)
    plan = read_plan(PlanSource(**keys))
    assert plan.floor.area == pytest.approx(AREA, rel=1e-3)
    assert [len(part.interiors) for part in plan.floor.geoms] == [1]
    if suffix in UNNAMED:
        assert plan.floor.boundary.buffer(1e-3).covers(door)
    else:
        assert [way.width for way in plan.exits if way.marked] == [pytest.approx(1.6, rel=1e-3)]


def mutated(content, seed):
    """A file that is cut short, has lost or doubled a stretch, or has wrong bytes or numbers."""
    chance = random.Random(seed)
    start = chance.randrange(len(content))
    end = start + chance.randrange(1, 200)
    match seed % 5:
        case 0:
            return content[:start]
        case 1:
            return content[:start] + content[end:]
        case 2:
            return content[:end] + content[start:]
        case 3:
            return content[:start] + chance.randbytes(3) + content[start + 3 :]
    number = chance.choice(list(re.finditer(rb"\d[\d.]*", content)))
    wrong = chance.choice([b"0", b"-1", b"7", b"1e308", b"nan", b"99999999999", b"1e-300", b""])
    return content[: number.start()] + wrong + content[number.end() :]


OURS = [".geojson", ".ifc", ".geo", ".step", ".iges", ".brep", ".msh", ".vtu", ".obj", ".stl"]
SEEDS = [range(1, 2), pytest.param(range(2, 22), marks=pytest.mark.verify)]


@pytest.mark.parametrize("seeds", SEEDS, ids=["quick", "long"])
@pytest.mark.parametrize("suffix", OURS)
def test_a_damaged_file_gives_a_valid_floor_or_an_error_that_names_it(tmp_path, suffix, seeds):
    keys, _ = write_hall(tmp_path, suffix)
    content = keys["file"].read_bytes()
    for seed in range(100) if suffix == ".geojson" else seeds:
        (path := tmp_path / f"damaged-{seed}{suffix}").write_bytes(mutated(content, seed))
        try:
            floor = read_plan(PlanSource(**keys | {"file": path})).floor
        except PlanError as error:
            assert path.name in str(error)
        else:
            assert floor.is_valid and floor.area > 0


@pytest.mark.verify
def test_the_hall_empties_in_the_same_time_from_every_format(tmp_path):
    times = {}
    for suffix in FORMATS:
        keys, door = write_hall(tmp_path, suffix)
        exits = [{"name": "east", "line": door}] if suffix in UNNAMED else []
        scenario = Scenario(plan=keys, exits=exits, crowds=[{"name": "all", "people": 120}])
        times[suffix] = fempeds.run(scenario).summary.clearance_time
    assert max(times.values()) < 1.03 * min(times.values())
    # What the door can pass, of all but the half person who is left at the clearance time.
    assert min(times.values()) > 119.5 / (1.3 * 1.6)

import json
import shutil

import numpy as np
import pytest
import shapely
from support import ROOT, command
from support.study_files import room, rows, write_study

import fempeds
from fempeds import ScenarioError, Study
from fempeds.building.storeys import read_building
from fempeds.scenario.places import shape_of
from fempeds.studies.axes import Axis, values_at
from fempeds.studies.constraints import broken_constraint
from fempeds.studies.placing import Placer
from fempeds.studies.prepared import prepare
from fempeds.studies.study import varies_of

FLOOR = shapely.from_wkt("POLYGON ((0 0, 16 0, 16 6, 11 6, 9 11, 0 11, 0 0), (5 5, 6 5, 6 6, 5 5))")
HALL = room({"plan.wkt": FLOOR.wkt, "obstacles": [], "exits.east.line": [[16, 2], [16, 4]]})
ZONE = shapely.Polygon([(2, 0), (16, 0), (16, 11), (0, 11), (0, 4), (2, 4)])
CLEAR = {"clear_width": 0.9, "zones": [{"area": ZONE}]}
STALLS = {"name": "stall", "count": 6, "width": 2.5, "depth": 1.5, "angles": [0, 90]}


def distances_among(shapes):
    # Shapely 2.1 fails on an array together with a view of it.
    return shapely.distance(shapes[:, None], shapes.copy())


def placer_of(study):
    prepared = prepare(study)
    layout, keys = (lambda values: prepared.cases[0].layout(values, None)), prepared.search.keys
    return Placer(layout, read_building, prepared.movers, keys, prepared.constraints)


def blind_layouts(count, scenario=HALL, **keys):
    """The obstacles of random proposals, and their values, once they are made feasible."""
    study = Study(scenario=scenario, **keys)
    placer, axes = placer_of(study), [Axis(vary) for vary in varies_of(study)]
    for shares in np.random.default_rng(1).random((count, len(axes))):
        values = placer.nearest(values_at(axes, shares))
        layout = placer.layout(values)
        assert not broken_constraint(layout, read_building(layout), placer.keys, placer.constraints)
        yield [shape_of(obstacle) for obstacle in layout.obstacles], values


@pytest.mark.parametrize(
    "group",
    [
        STALLS,
        {"name": "column", "count": 8, "radius": 0.4},
        {"name": "desk", "count": 4, "outline": [[0, 0], [3, 0], [3, 1], [1, 1], [1, 2], [0, 2]]},
    ],
    ids=lambda group: group["name"],
)
def test_every_blind_proposal_becomes_a_layout_within_the_zones_and_the_clear_width(group):
    for shapes, _ in blind_layouts(4, place=[group], constraints=CLEAR):
        together = shapely.union_all(shapes)
        assert len(shapes) == group["count"]
        assert (together & ZONE & FLOOR).area == pytest.approx(sum(shapely.area(shapes)), rel=2e-3)
        # Things that touch count as one, and no passage between such clumps is narrow.
        solid = shapely.union_all([together, FLOOR.buffer(1) - FLOOR]).buffer(0.15)
        clumps = shapely.get_parts(solid)
        gaps = distances_among(clumps)[np.triu_indices(len(clumps), 1)]
        assert (gaps + 0.3 > 0.9 - 0.01).all()


def test_all_round_leaves_the_clear_width_on_every_side():
    tables = {"name": "table", "count": 6, "radius": 0.6}
    for shapes, _ in blind_layouts(3, place=[tables], constraints=CLEAR | {"all_round": True}):
        things = np.array([*shapes, FLOOR.boundary])
        assert np.sort(distances_among(things))[:, 1].min() > 0.9 - 1e-6


def test_an_obstacle_goes_to_the_nearest_free_place_and_the_others_stay():
    study = Study(scenario=HALL, place=[STALLS | {"count": 2, "angles": [0]}], constraints=CLEAR)
    keys = [vary.key for vary in varies_of(study)]
    moved = placer_of(study).nearest(dict(zip(keys, (9, 3, 12.2, 3), strict=True)))
    assert list(moved.values()) == pytest.approx([9, 3, 9 + 2.5 + 0.9, 3], abs=0.01)


def test_obstacles_that_vary_by_their_own_keys_keep_within_their_ranges():
    box = {"shape": "rectangle", "x": 0, "y": 2, "width": 2, "depth": 1, "present": False}
    scenario = fempeds.change_scenario(HALL, {"obstacles": [box | {"name": n} for n in "abc"]})
    vary = [{"key": f"obstacles.{name}.x", "range": [2, 13]} for name in "abc"]
    for shapes, values in blind_layouts(6, scenario, vary=vary, constraints={"no_overlap": True}):
        assert all(2 <= x <= 13 for x in values.values())
        assert shapely.union_all(shapes).area == pytest.approx(6, abs=0.02)


def test_a_barrier_is_a_simple_line_in_its_zone_and_no_longer_than_it_may_be():
    fence, bends = {"name": "fence", "points": 4, "length": 7}, []
    for (shape,), values in blind_layouts(10, barriers=[fence], constraints=CLEAR):
        line = shapely.LineString(np.reshape(list(values.values()), (2, 4)).T)
        assert line.is_simple and line.length <= 7
        assert shape.area == pytest.approx(0.1 * line.length, rel=0.1)
        assert ZONE.buffer(0.011).covers(shape)
        bends.append(line.length / shapely.distance(*line.boundary.geoms))
    assert np.median(bends) > 1.05


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"constraints": {}}, "'stall' has nowhere to stand"),
        ({"place": [STALLS | {"radius": 1}]}, "needs a `radius`, or a `width`"),
        ({"place": [STALLS | {"count": 0}]}, "count"),
        ({"place": [STALLS | {"storey": "roof"}]}, "no storey 'roof'"),
        ({"place": [STALLS, STALLS]}, "is varied twice"),
        ({"method": "grid"}, 'need method = "optimise"'),
        ({"constraints": {"zones": [{"area": ZONE}], "all_round": True}}, "needs a `clear_width`"),
        ({"place": [STALLS | {"width": 30}], "trials": 1}, "no feasible layout"),
    ],
)
def test_a_set_that_cannot_be_placed_says_why(tmp_path, keys, words):
    keys = {"scenario": HALL, "place": [STALLS], "constraints": CLEAR} | keys
    with pytest.raises(ScenarioError, match=words):
        fempeds.run_study(Study(**keys), tmp_path, workers=1)


MARKET = """
scenario = "room.toml"
objective = "mean_time"
trials = 8
parallel = 2
finalists = 1

[[place]]
name = "stall"
count = 3
width = "1500 mm"
depth = 1

[[barriers]]
name = "rail"
length = 2

[constraints]
clear_width = 0.8

[[constraints.zones]]
area = [[4, 0], [10, 0], [10, 6], [4, 6]]
obstacles = ["stall", "rail"]
"""


def test_a_coarse_search_names_a_best_layout_that_a_plain_run_confirms(tmp_path, capsys):
    study, out = write_study(tmp_path, MARKET, {"obstacles": []}), tmp_path / "out"
    assert command("study", study, "-o", out, "--workers", 1) == 0
    said, table, whole = capsys.readouterr(), rows(out), fempeds.open_study(out)
    assert "stall 3: x = " in said.out and "not drawn" not in said.err
    ranking = sorted(table, key=lambda row: float(row["coarse_objective"]))
    assert [row["status"] for row in ranking] == 3 * ["ok"] + 5 * ["coarse"]
    best = fempeds.load_scenario(out / "best.toml")
    assert [one.name for one in best.obstacles if one.present][2:] == ["stall 3", "rail"]
    assert fempeds.run(best).summary.mean_time == whole.findings.best.plain
    assert whole.findings.best.plain == pytest.approx(whole.findings.best.objective, rel=0.02)

    # As if it had been killed in the middle of the search.
    lines = (out / "journal.jsonl").read_text().splitlines(keepends=True)
    fifth = next(n for n, line in enumerate(lines) if json.loads(line)["number"] == 5)
    (out / "journal.jsonl").write_text("".join(lines[: fifth + 1]))
    (out / "study.json").unlink()
    assert fempeds.run_study(study, out, workers=1).findings == whole.findings
    assert rows(out) == table


def test_a_stored_coarse_study_opens_with_one_entry_for_each_trial(tmp_path):
    folder = shutil.copytree(ROOT / "tests/stored/format_1/coarse_study", tmp_path / "study")
    stored = fempeds.open_study(folder)
    assert [(t.status, t.coarse[0]) for t in stored.trials] == [
        (row["status"], float(row["coarse_objective"])) for row in rows(folder)
    ]
    assert "Under quickest routing" in fempeds.report(folder).read_text(encoding="utf-8")

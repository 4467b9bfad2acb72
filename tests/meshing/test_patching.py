import numpy as np
import pytest
import shapely
from support import ROOT
from support.awkward_plans import random_scenario
from support.study_files import box

import fempeds
from fempeds.building.layout import lay_out
from fempeds.meshing import WALL
from fempeds.runs.options import Options
from fempeds.runs.run import run_scenario

HALL = fempeds.Scenario(
    plan={"wkt": "POLYGON ((0 0, 30 0, 30 14, 0 18, 0 0))"},
    mesh={"size": 0.8},
    exits=[{"name": "east", "line": [[30, 6], [30, 7.5]]}],
    crowds=[{"name": "all", "people": 60, "area": [[18, 0], [28, 0], [28, 14], [18, 14]]}],
    gauges=[{"name": "across", "line": [[15, -1], [15, 19]]}],
    obstacles=[{"name": "box", "shape": "rectangle", "x": 8, "y": 8, "width": 2, "depth": 1}],
)
NORTH = {"name": "north", "line": [[6, 17.2], [7.5, 17]]}


def cells_of(mesh):
    corners = np.column_stack([mesh.corners.reshape(-1, 6).round(3), mesh.surface])
    return [tuple(cell) for cell in corners.tolist()]


def least_angle(mesh):
    sides = mesh.lengths.reshape(-1, 3)
    return np.degrees(np.arcsin((2 * mesh.areas * sides.min(axis=1) / sides.prod(axis=1)).min()))


def assert_like_a_new_mesh(mesh, new):
    assert mesh.areas.min() > 0
    assert mesh.areas.sum() == pytest.approx(new.areas.sum(), abs=1e-4)
    walls, wanted = (one.lengths[one.twins == WALL].sum() for one in (mesh, new))
    assert walls == pytest.approx(wanted, abs=1e-3)
    widths = {(tag.kind, tag.name): new.width(tag) for tag in new.tags}
    assert {(t.kind, t.name): mesh.width(t) for t in mesh.tags} == pytest.approx(widths, abs=1e-4)


@pytest.fixture(scope="module")
def base():
    return lay_out(HALL)


@pytest.mark.parametrize(
    "change",
    [
        box(x=8.01),
        box(x=4, y=4, angle=30),
        box(present=False),
        box(x=1, y=0.5),
        box(x=1 + 1e-9, y=4),
        box(x=15, y=15.8),
        box(x=28, y=6.5),
        box(x=22, y=0.7),
        {"exits.east.line": [[30, 5.5], [30, 8]]},
        {"exits": [*HALL.exits, NORTH]},
        {"gauges.across.line": [[15, -1], [15, 9]]},
        {"plan.wkt": "POLYGON ((0 0, 3 0, 3 -2, 5 -2, 5 0, 30 0, 30 14, 0 18, 0 0))"},
    ],
    ids=str,
)
def test_a_local_change_keeps_most_cells_in_order_and_meshes_as_well_as_anew(base, change):
    scenario = fempeds.change_scenario(HALL, change)
    mesh, new = lay_out(scenario, base=base).mesh, lay_out(scenario).mesh
    assert_like_a_new_mesh(mesh, new)
    numbers = {cell: number for number, cell in enumerate(cells_of(base.mesh))}
    kept = [numbers[cell] for cell in cells_of(mesh) if cell in numbers]
    assert len(kept) > 0.85 * base.mesh.cells
    assert kept == sorted(kept)
    assert mesh.cells == pytest.approx(new.cells, rel=0.06)
    assert least_angle(mesh) > min(0.7 * least_angle(new), 20)


def test_closing_a_slit_leaves_a_hairline_of_a_wall_elsewhere():
    wall = {"name": "screen", "area": [[20, 4], [20.00004, 4], [20.00004, 10], [20, 10]]}
    slit = fempeds.change_scenario(HALL, box(y=0.6))
    screened = fempeds.change_scenario(slit, {"obstacles": [*slit.obstacles, wall]})
    mesh = lay_out(screened).mesh
    beside = np.abs(mesh.points[mesh.ends].mean(axis=1) - (20, 7)) < (0.001, 3)
    assert mesh.lengths[beside.all(axis=1) & (mesh.twins == WALL)].sum() == pytest.approx(12, 1e-3)


def test_other_people_on_the_same_floor_get_the_same_mesh(base):
    mesh = lay_out(fempeds.change_scenario(HALL, {"crowds.all.people": 5}), base=base).mesh
    assert np.array_equal(mesh.corners, base.mesh.corners)


def test_another_size_gives_the_mesh_of_a_plain_run(base):
    coarse = fempeds.change_scenario(HALL, {"mesh.size": 1.5})
    assert np.array_equal(lay_out(coarse, base=base).mesh.corners, lay_out(coarse).mesh.corners)


@pytest.mark.parametrize("routing", ["nearest", "quickest"])
def test_an_obstacle_that_nobody_passes_moves_no_time_by_a_twentieth_of_a_percent(base, routing):
    times = []
    for x, y in ((8, 8), (1, 0.5), (3, 14), (5.3, 4.1), (1.8, 9)):
        scenario = fempeds.change_scenario(HALL, box(x=x, y=y) | {"model.routing": routing})
        summary = run_scenario(scenario, None, Options(layout=lay_out(scenario, base=base))).summary
        times.append((summary.clearance_time, summary.mean_time))
    assert (np.ptp(times, axis=0) < 5e-4 * np.min(times, axis=0)).all()


def test_a_change_on_one_storey_leaves_the_others_and_the_stairs_joined():
    tower = fempeds.load_scenario(ROOT / "examples/office_tower.toml", {"mesh.size": 1.5})
    base = lay_out(tower)
    foot = shapely.centroid(base.surfaces[-1].outline.seams[0])
    storey = base.building.stairs[-1].lower
    post = {"name": "post", "shape": "circle", "x": foot.x, "y": foot.y, "radius": 0.1}
    changed = fempeds.change_scenario(tower, {"obstacles": [post | {"storey": storey}]})
    mesh = lay_out(changed, base=base).mesh
    assert_like_a_new_mesh(mesh, lay_out(changed).mesh)
    touched = {cell[-1] for cell in set(cells_of(mesh)) - set(cells_of(base.mesh))}
    assert {mesh.surfaces[int(at)] for at in touched} <= {storey, base.building.stairs[-1].name}


def patched_share(seeds):
    """Of awkward plans whose mesh an obstacle changes, the share that keep some of their cells."""
    kept = []
    for seed in seeds:
        whole = random_scenario(seed)
        pair = [whole, whole.model_copy(update={"obstacles": whole.obstacles[1:]})]
        try:
            before, after = (lay_out(one) for one in pair[:: 1 if seed % 2 else -1])
        except fempeds.FempedsError:
            continue
        mesh = lay_out(pair[seed % 2], base=before).mesh
        assert_like_a_new_mesh(mesh, after.mesh)
        if not np.array_equal(before.mesh.corners, after.mesh.corners):
            kept.append(not np.array_equal(mesh.corners, after.mesh.corners))
    return np.mean(kept)


def test_awkward_plans_are_patched_whole():
    assert patched_share(range(16)) > 0.9


@pytest.mark.verify
def test_many_awkward_plans_are_patched_whole():
    assert patched_share(range(300)) > 0.95

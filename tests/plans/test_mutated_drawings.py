import os
import random

import meshio
import pytest
import shapely
from support.drawn import box, building, on, read, saved, sketch
from support.mutations import mutate, mutate_archive
from support.plan_files import feature, write_features, write_imdf
from support.sheets import house, pdf, printed_house, printed_text, write_dwg

from fempeds.errors import PlanError
from fempeds.text import read_input

WKT = """GEOMETRYCOLLECTION (GEOMETRYCOLLECTION (POLYGON ((0 0, 10 0, 10 6, 0 6, 0 0),
(4 2, 4 3, 5 3, 5 2, 4 2))), GEOMETRYCOLLECTION (POLYGON ((9 1, 10 1, 10 3, 9 3, 9 1)),
LINESTRING (1 0, 2 0)), GEOMETRYCOLLECTION (POLYGON ((0 0, 3 0, 3 3, 0 0))))"""
SVG = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 30 10" width="300" height="100">
<defs><circle id="c" r="0.4"/></defs>
<g id="walls" transform="rotate(5) scale(1.1)" fill="none" stroke="black" stroke-width="0.2">
<path d="M6 9 H21 V1 Q10 0 1 1 V9 H5"/>
<path stroke-width="0.01" d="M5 9 v-1 a1 1 0 0 1 1 1"/>
<use href="#c" x="9" y="5"/><rect x="14" y="3" width="2" height="2" rx="0.3" fill="red"/>
<polyline points="3,1 3,4 5,4"/></g></svg>"""
# A floor, a wall that stands on it, and a ramp.
MODEL = """v 0 0 0\nv 20 0 0\nv 20 10 0\nv 0 10 0\nv 5 5 0\nv 15 5 0\nv 15 5 3\nv 5 5 3
v 28 0 -0.8\nv 28 10 -0.8\nf 1 2 3 4\nf 5 6 7 8\nf 2 9 10 3\n"""
GROUND = {"units": "m", "level": "0"}
KEYS = {"pdf": {}, "dwg": {}, "sheet": {"level": "all"}, "imdf": GROUND, "levels": GROUND}
KEYS |= {"model": {}, "parts": {}}
TEXTS = ["wkt", "svg", "walls", "outline", "binary"]


def outline():
    document, model = sketch()
    model.add_lwpolyline(
        [(0, 0, 0), (20, 0, 0.4), (20, 9, 0), (0, 9, 0)], "xyb", close=True, dxfattribs=on("floor")
    )
    model.add_ellipse((5, 5), (1, 0), 0.5, dxfattribs=on("obstacles"))
    model.add_spline([(8, 2), (9, 4), (11, 3), (12, 6)], dxfattribs=on("walls"))
    model.add_hatch(dxfattribs=on("walls")).paths.add_polyline_path(box(14, 2, 1, 1))
    model.add_line((2, 0), (4, 0), on("exits"))
    return document


def levels(folder):
    halls = [feature(shapely.box(0, 0, 20, 6), indoor="area", level=level) for level in "01"]
    main = feature(shapely.Point(0, 3), entrance="main", level="0", width="4'6")
    flight = shapely.LineString([(8, 4), (13, 4)])
    steps = feature(flight, highway="steps", level="0;1", width=1.4, incline="up")
    return write_features(folder / "plan.geojson", [*halls, main, steps])


def in_parts(folder):
    """An XDMF with its HDF file, as a result keeps them."""
    points = [(0.0, 0.0), (8.0, 0.0), (8.0, 5.0), (0.0, 5.0)]
    meshio.write_points_cells(folder / "plan.xdmf", points, [("triangle", [(0, 1, 2), (0, 2, 3)])])
    return read_input(folder / "plan.xdmf", PlanError)


def original(kind, folder):
    if kind == "imdf":
        write_imdf(folder / "venue", shapely.box(14, 3, 17, 9))
        return read_input(folder / "venue", PlanError)
    if kind == "levels":
        return "plan.geojson", levels(folder).read_bytes()
    if kind == "parts":
        return in_parts(folder)
    if kind == "pdf":
        return "plan.pdf", pdf([printed_house() + printed_text("Plan 1:100", 200, 110)])
    if kind == "dwg":
        return "plan.dwg", write_dwg(folder / "plan.dwg").read_bytes()
    if kind == "sheet":
        document, model = sketch()
        house(model, 0, 0, title="Ground floor", upstairs=False)
        house(model, 20, 0, title="First floor", upstairs=True)
        return "plan.dxf", saved(document, folder).read_bytes()
    if kind in ("wkt", "svg", "model"):
        name, text = {"wkt": ("wkt", WKT), "svg": ("svg", SVG), "model": ("obj", MODEL)}[kind]
        return f"plan.{name}", text.encode()
    document = building(doors="blocks", units="m")[0] if kind == "walls" else outline()
    path = saved(document, folder, fmt="bin" if kind == "binary" else "asc")
    return path.name, path.read_bytes()


@pytest.mark.usefixtures("one_parser")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("kind", "count"),
    [
        *((kind, 25) for kind in TEXTS),
        *(pytest.param(kind, 2000, marks=pytest.mark.verify) for kind in (*TEXTS, *KEYS)),
    ],
)
def test_a_damaged_file_gives_a_sound_plan_or_a_refusal(tmp_path, kind, count):
    name, content = original(kind, tmp_path)
    outcomes = set()
    for seed in range(count):
        damage = mutate_archive if name.endswith(".zip") else mutate
        (tmp_path / name).write_bytes(damage(content, random.Random(seed)))
        # What was parsed is remembered by the file's time, and the clock is coarse.
        os.utime(tmp_path / name, (seed, seed))
        try:
            plan = read(tmp_path / name, **KEYS.get(kind, {"units": "m"}))
        except PlanError as error:
            assert name in str(error), seed
            outcomes.add("refused")
        else:
            assert plan.floor.is_valid and plan.floor.area > 0, seed
            assert all(way.shape.distance(plan.floor) <= 0.05 for way in plan.exits), seed
            outcomes.add("read")
    assert outcomes == {"read", "refused"}

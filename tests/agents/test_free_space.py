"""Agents without a plan: exact motions, starts, sources, seeds and bad input."""

import math

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist
from support import ROOT, command

import fempeds


def free(crowd, end=1, agents=None, model=None, **tables):
    return fempeds.Scenario(
        time={"end": end, "step": 0.01, "frame": 0.1},
        model={"preset": "unconstrained", "repulsion": 0} | (model or {}),
        agents=agents or {},
        crowds=[{"name": "all", "direction": [1, 0]} | crowd],
        **tables,
    )


def positions(scenario, time=np.inf):
    return fempeds.run(scenario).trajectories().at(time).position


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_a_pair_parts_as_the_square_root_of_time(dimensions):
    """d' = 2|F_r|/d, while their middle moves with w."""
    axis = np.ones(dimensions) / math.sqrt(dimensions)
    crowd = {"positions": [0 * axis, axis], "direction": axis.tolist()}
    model = {"repulsion": -0.5, "repulsion_radius": 9, "repulsion_angle": math.tau}
    ends = positions(free(crowd, model=model))
    assert pdist(ends)[0] == pytest.approx(math.sqrt(1 + 4 * 0.5), rel=2e-3)
    assert ends.mean(axis=0) == pytest.approx(1.5 * axis)


@pytest.mark.parametrize("preset", ["unconstrained", "design"])
def test_two_agents_on_one_point_give_no_nan(preset):
    model = {"preset": preset, "repulsion": -1, "cohesion": 1, "cohesion_mass": 2}
    crowd = {"positions": [[0, 0], [0, 0], [0.05, 0]]}
    result = fempeds.run(free(crowd, model=model, agents={"body_size": 0}))
    assert np.isfinite(result.trajectories().position).all()


def test_noise_spreads_people_as_a_random_walk():
    ends = positions(free({"positions": np.zeros((2000, 2))}, end=0.5, agents={"noise": 0.3}))
    assert ends.std(axis=0) == pytest.approx([0.3 * math.sqrt(0.5)] * 2, rel=0.05)


def test_each_run_of_an_ensemble_is_the_run_of_its_seed(tmp_path):
    def scenario(**keys):
        return free({"people": 9, "box": [[0, 0], [2, 2]]}, 0.1, {"noise": 0.1, **keys})

    fempeds.run(scenario(seed=5, runs=3), tmp_path)
    first, _, third = fempeds.open_result(tmp_path).ensemble()
    assert third.position == pytest.approx(positions(scenario(seed=7)), abs=1e-10)
    assert np.abs(first.position - third.position).min() > 1e-6


@pytest.mark.parametrize("people", [40, 150])
def test_bodies_start_apart_and_within_their_area(people):
    area = [[0, 0], [8, 0], [0, 6]]
    start = positions(free({"people": people, "area": area}, 0.01, {"body_size": 0.4}), 0)
    assert len(start) == people and pdist(start).min() >= 0.4
    assert shapely.intersects_xy(shapely.Polygon(area), *start.T).all()


@pytest.mark.parametrize(
    ("density", "people", "centre"),
    [(lambda x, y: 4000 * x, 2000, [2 / 3, 0.5]), ([[0, 0], [4000, 0]], 1000, [0.25, 0.75])],
)
def test_agents_are_drawn_from_a_function_or_a_grid(density, people, centre):
    start = positions(free({"density": density, "box": [[0, 0], [1, 1]]}, 0.01), 0)
    assert len(start) == people
    assert start.mean(axis=0) == pytest.approx(centre, abs=0.02)


def test_a_source_keeps_its_pulses_and_its_profile():
    source = {"name": "in", "line": [[0, 0], [0, 3]], "rate": 1000, "period": 0.5, "pulse": 0.2}
    result = fempeds.run(free({"people": 0}, sources=[source | {"profile": [0, 1]}]))
    assert np.interp([0.3, 0.5, 1], result.counts["time"], result.counts["inside"]).tolist() == [
        200,
        200,
        400,
    ]
    assert result.trajectories().at(1).position[:, 1].mean() == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("density", [1.5, 2.5, 4])
def test_a_lattice_walks_at_weidmanns_speed(density):
    spacing = math.sqrt(2 / math.sqrt(3) / density)
    steps = np.mgrid[-8:9, -8:9].reshape(2, -1).T
    points = steps @ [[1, 0], [0.5, math.sqrt(0.75)]] * spacing
    middle = positions(free({"positions": points}, 0.01, model={"preset": "design"}))[
        len(points) // 2
    ]
    expected = 1.34 * (1 - math.exp(-1.913 * (1 / density - 1 / 5.4)))
    assert middle[0] / 0.01 == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("model.repulsion_angle=0", "(0, 2π]"),
        ("model.cohesion_angle=7", "(0, 2π]"),
        ("model.repulsion=1", "zero or negative"),
        ("model.cohesion=-1", "zero or positive"),
        ("agents.body_size=1", "does not fit"),
        ("agents.body_size=-1", "agents.body_size"),
        ("agents.weight=1e-6", "over the limit"),
        ("agents.weight=500", "nobody"),
        ("agents.seed=1.5", "agents.seed"),
        ("crowds.animals.direction=[1,0,0]", "3 coordinates"),
        ("crowds.animals.direction=[1,0,0,0]", "1, 2 or 3"),
        ("crowds.animals.box=[[1,1],[0,2]]", "least corner"),
        ("crowds.animals.exits=north", "needs a [plan]"),
        ("gauges=[{name='g',line=[[0,0],[1,1]]}]", "needs a [plan]"),
        ("model.routing=laplace", "needs a [plan]"),
        ("model.max_density=5", "speed law"),
        ("time.step=1e-9", "steps"),
        ("scale=density", "only agents"),
        ("crowds=[{name='a',positions=[[0,0],[0,0]],direction=[1,0]}]", "do not fit"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(setting, words, tmp_path, capsys):
    scenario = ROOT / "examples" / "paper" / "cluster.toml"
    assert command("run", scenario, "-o", tmp_path / "out", "--set", setting) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_step_that_blows_up_is_an_error():
    model = {"cohesion": 1e5, "cohesion_radius": 1e12}
    with pytest.raises(fempeds.ScenarioError, match="fly apart"):
        fempeds.run(free({"positions": [[0, 0], [0, 1]]}, model=model))

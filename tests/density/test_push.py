import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from fempeds import patches as patching
from fempeds.density.convoys import Convoys, Walkers, add_up
from fempeds.density.push import PushForward
from fempeds.meshing import Tag
from fempeds.meshing.lines import boundary_edges_along
from fempeds.meshing.passages import passages
from fempeds.meshing.triangulate import triangulate
from fempeds.patches import Patches


def meshed(floor, size=0.4):
    return triangulate(shapely.MultiPolygon([floor]), size)


WALLED = meshed(shapely.box(0, 0, 8, 4).difference(shapely.box(4, 0.01, 4.02, 3.99)))
OPEN = meshed(shapely.box(0, 0, 8, 4))


def push(
    mesh, density, velocity, *, exit_line=None, steps=1, threads=1, most=np.inf, kin=None, **options
):
    """A `velocity` may be a function of the step. Those of one `kin` must be parallel."""
    exits = {0: Tag("exit", "", boundary_edges_along(mesh, 0, exit_line))} if exit_line else {}
    density = np.array(density, float, ndmin=2)
    kin = kin or [[stream] for stream in range(len(density))]
    patches, convoys = Patches(mesh.cells, threads), Convoys.of(kin, [0] * len(kin))
    walkers = Walkers.of(density, len(kin), patches, np.zeros(mesh.cells, bool))
    transport = PushForward(mesh, patches, convoys, exits=1, counted=np.empty(0, int), **options)
    transport.open(0, passages(mesh, exits))
    limit = np.full(mesh.cells, most)
    for step in range(steps):
        now = velocity(step) if callable(velocity) else velocity
        now = np.broadcast_to(np.array(now, float), (*density.shape, 2))
        walkers.speed[:] = np.hypot(*now.T).T
        for number, own in enumerate(kin):
            walkers.direction[number] = now[own[0]] / walkers.speed[own[0], :, None]
        patches.share(add_up, convoys, density, 0.0, walkers, np.zeros(mesh.cells))
        transport.push(walkers, 2 * walkers.speed, 1.0, limit)
    return density, transport.evacuated[0]


def centre_of_mass(mesh, density):
    return np.average(mesh.centres, 0, density * mesh.areas)


def test_the_centre_of_mass_moves_by_the_displacement():
    start = np.hypot(*(OPEN.centres - 2).T) < 1
    (end,), _ = push(OPEN, start, (2.7, 0.4))
    moved = centre_of_mass(OPEN, end) - centre_of_mass(OPEN, start)
    assert moved == pytest.approx((2.7, 0.4), abs=0.01)


def test_kept_overlaps_follow_a_velocity_that_creeps_and_turns():
    def velocity(step):
        return (0.1 - 0.001 * step) * np.array([np.cos(0.01 * step), np.sin(0.01 * step)])

    start = np.exp(-4 * ((OPEN.centres - (2, 1.6)) ** 2).sum(axis=1))
    exact, kept = (
        centre_of_mass(
            OPEN, push(OPEN, start, velocity, steps=40, linear_below=9, lenient=on)[0][0]
        )
        - centre_of_mass(OPEN, start)
        for on in (False, True)
    )
    assert exact == pytest.approx(sum(map(velocity, range(40))), abs=0.02)
    # The speed is exact, and the direction lags by at most 0.03 radians.
    assert np.hypot(*kept) == pytest.approx(np.hypot(*exact), rel=2e-3)
    assert 0 < np.angle(complex(*exact) / complex(*kept)) < 0.03


@pytest.mark.parametrize("density", [0.05, 0.5], ids=["walking freely", "in a queue"])
def test_each_of_seven_classes_keeps_its_own_speed(density):
    floor, speeds = meshed(shapely.box(0, 0, 30, 3)), np.linspace(0.15, 0.3, 7)
    start = np.tile(density * np.exp(-((floor.centres[:, 0] - 4) ** 2)), (7, 1))
    options = {"steps": 50, "kin": [list(range(7))], "linear_below": 1e-9 if density > 0.1 else 2}
    end, _ = push(floor, start, speeds[:, None, None] * (1, 0), **options)
    moved = [(centre_of_mass(floor, one) - centre_of_mass(floor, start[0]))[0] for one in end]
    assert moved == pytest.approx(50 * speeds, rel=0.005 if density < 0.1 else 0.025)
    assert end @ floor.areas == pytest.approx(start @ floor.areas, rel=1e-12)


def hill_error(size, **options):
    """The L¹ error of a smooth hill after 4 m, in steps of half a cell."""
    mesh, steps = meshed(shapely.box(0, 0, 10, 6), size), round(8 / size)

    def hill(centre):
        middles = (mesh.corners + np.roll(mesh.corners, 1, axis=1)) / 2
        return np.exp(-((middles - centre) ** 2).sum(axis=2)).mean(axis=1)

    shift = np.array([4, 0.6]) / steps
    (end,), _ = push(mesh, hill((3, 2.7)), shift, steps=steps, **options)
    return np.abs(end - hill((7, 3.3))) @ mesh.areas


def test_a_linear_density_is_of_second_order_and_a_constant_one_of_first():
    constant, linear = (
        np.log2(hill_error(0.2, linear_below=top) / hill_error(0.1, linear_below=top))
        for top in (0, 10)
    )
    assert 0.7 < constant < 1.2 and linear > 1.7


def test_an_exit_takes_exactly_the_strip_that_crosses_it():
    _, left = push(
        OPEN, np.full(OPEN.cells, 2), (0.9, 0), exit_line=shapely.LineString([(8, 0), (8, 4)])
    )
    assert left == pytest.approx(2 * 0.9 * 4, rel=1e-12)


@pytest.mark.parametrize("jump", [0.05, 0.5, 3.0])
def test_nobody_jumps_a_wall_of_two_centimetres(jump):
    start = (WALLED.centres[:, 0] < 4) & (np.abs(WALLED.centres[:, 1] - 2) < 0.5)
    (end,), _ = push(WALLED, start, (jump, 0))
    assert end[WALLED.centres[:, 0] > 4.01].sum() == 0
    assert end @ WALLED.areas == pytest.approx(start @ WALLED.areas, rel=1e-13)


def test_people_slide_along_a_wall_at_full_speed():
    strip = meshed(shapely.box(0, 0, 20, 0.05), size=0.1)
    start = np.abs(strip.centres[:, 0] - 5) < 1
    (end,), _ = push(strip, start, (3, -4))
    before, after = (np.average(strip.centres[:, 0], 0, d * strip.areas) for d in (start, end))
    assert after - before == pytest.approx(5, abs=0.01)


@given(
    st.integers(0, 2**32),
    st.floats(0.01, 2),
    st.integers(1, 3),
    st.sampled_from([0, 4, 9]),
    st.booleans(),
)
def test_any_velocities_keep_the_mass_and_the_limits(seed, speed, streams, linear_below, akin):
    random = np.random.default_rng(seed)
    start = np.minimum(random.random((streams, WALLED.cells)) * 8, 5.4) / streams * (1 - 1e-15)
    velocity = random.normal(0, speed, (streams, WALLED.cells, 2))
    options = {"linear_below": linear_below, "lenient": akin}
    if akin:
        velocity = velocity[0] * random.uniform(0.5, 1, (streams, WALLED.cells, 1))
        options["kin"] = [list(range(streams))]
    door = shapely.LineString([(0, 0), (0, 4)])
    end, left = push(WALLED, start, velocity, exit_line=door, steps=5, most=5.4, **options)
    assert end.min() >= 0
    assert end.sum(axis=0).max() <= 5.4 + 1e-13
    assert (end @ WALLED.areas).sum() + left == pytest.approx(
        (start @ WALLED.areas).sum(), rel=1e-13
    )


def test_a_crowd_that_converges_on_empty_cells_is_held_to_the_limit():
    """Cells that looked roomy are not, and the step is taken again."""
    start = 2.0 * (np.hypot(*(OPEN.centres - (4, 2)).T) > 0.8)
    velocity = 0.9 * ((4, 2) - OPEN.centres)
    free, _ = push(OPEN, start, velocity)
    held, _ = push(OPEN, start, velocity, most=50.0)
    assert free.max() > 60 and held.max() == pytest.approx(50)
    assert held @ OPEN.areas == pytest.approx(start @ OPEN.areas, rel=1e-13)


def test_opposing_streams_trade_places_in_a_full_jam():
    west = OPEN.centres[:, 0] < 4
    velocity = np.array([[(0.1, 0)], [(-0.1, 0)]])
    end, _ = push(OPEN, [5.4 * west, 5.4 * ~west], velocity, steps=20, most=5.4)
    assert (end[0] * ~west) @ OPEN.areas > 0.3 * (5.4 * 4 * 0.1 * 20)


def test_patches_and_threads_change_nothing(monkeypatch):
    random = np.random.default_rng(3)
    start, velocity = random.random(OPEN.cells) * 5, random.normal(0, 0.5, (OPEN.cells, 2))
    whole, _ = push(OPEN, start, velocity, steps=3, most=5.4)
    monkeypatch.setattr(patching, "_PATCH_CELLS", 20)
    one, two = (push(OPEN, start, velocity, steps=3, threads=n, most=5.4)[0] for n in (1, 2))
    assert np.array_equal(one, two)
    assert one == pytest.approx(whole, abs=1e-11)

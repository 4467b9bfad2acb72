"""The velocity that people choose from their route and from what they sense."""

from typing import NamedTuple

import numpy as np
from numba import uintp

from fempeds.arrays import Floats, Integers
from fempeds.behaviour.speed_laws import SpeedLaw
from fempeds.cell_lists import CellList, listed
from fempeds.compiled import kernel, part
from fempeds.patches import Crew, next_patch


class Pace(NamedTuple):
    """What each cell allows a walker, as (m,) arrays, or as (streams, m) for all streams.

    Attributes:
        free: The speed when alone, in m/s.
        scale: The speed of which the speed law gives a share. On the flat it is the free speed.
        flow: The most that passes, in persons/(m·s).
    """

    free: Floats
    scale: Floats
    flow: Floats

    def first_alike(self) -> Integers:
        """(m,): where each cell's run of equal paces begins. Reading there spares the cache."""
        same = np.logical_and.reduce([(rows[:, 1:] == rows[:, :-1]).all(axis=0) for rows in self])
        firsts = np.append(0, np.arange(1, len(same) + 1) * ~same)
        return np.maximum.accumulate(firsts).astype(np.uint32)


class Senses(NamedTuple):
    """What the people in each cell sense. An array with no rows stands for nothing of its kind.

    Attributes:
        repulsion: (m, 2), ν_r along the route and to its left, when multiplied by `gain`.
        pull: (m, 2), ν_c in x and y.
        ahead: (m, 2), whose first column is the density ahead when multiplied by `to_density`.
        against: Likewise, of those who come the other way. Who stands or crosses counts as half.
        flow_share: (m,), the share of the flow that the pressure from behind leaves.
        closeness: (m,), how many times as close as usual people stand.
    """

    repulsion: Floats
    gain: float
    pull: Floats
    ahead: Floats
    against: Floats
    to_density: float
    flow_share: Floats
    closeness: Floats


@kernel
def free_velocity(
    crew: Crew,
    route: Floats,
    free: Floats,
    senses: Senses,
    wanted: CellList,
    direction: Floats,
    speed: Floats,
) -> None:
    """v = w + ν, as in the paper, for one stream with these `free` speeds."""
    while next_patch(crew):
        for cell in listed(crew, wanted):
            along = free[cell] + senses.gain * senses.repulsion[cell, 0]
            speed[cell] = _steer(route, along, senses, cell, direction)


@part
def _steer(route: Floats, along: float, senses: Senses, cell: int, direction: Floats) -> float:
    """Add what is sensed sideways to a speed `along` the route, and give the sum's length."""
    wx, wy, left = route[cell, 0], route[cell, 1], senses.gain * senses.repulsion[cell, 1]
    x, y = along * wx - left * wy, along * wy + left * wx
    if len(senses.pull):
        x, y = x + senses.pull[cell, 0], y + senses.pull[cell, 1]
    length = np.sqrt(x * x + y * y)
    scale = 1 / max(length, 1e-100)
    direction[cell, 0], direction[cell, 1] = x * scale, y * scale
    return length


@part
def _share(law: SpeedLaw, density: float) -> float:
    steps = len(law.shares) - 1
    at = min(density / law.jam, 1.0) * steps
    step = uintp(min(int(at), steps - 1))
    return law.shares[step] + (at - step) * (law.shares[step + uintp(1)] - law.shares[step])


def least_hindered(law: SpeedLaw, usual_speed: float, counterflow_capacity: float) -> float:
    """The density ahead under which counterflow slows nobody who stands as close as usual."""
    return min(law.critical, counterflow_capacity / usual_speed / law.shares.max())


@kernel
def limited_velocity(
    crew: Crew,
    route: Floats,
    pace: Pace,
    alike: Integers,
    streams: Integers,
    senses: Senses,
    law: SpeedLaw,
    usual_speed: float,
    counterflow_capacity: float,
    density: Floats,
    wanted: CellList,
    direction: Floats,
    speeds: Floats,
) -> None:
    """The direction of w + ν without ν_r's part along w, at the speed min(V(ρ/s), q_max/ρ).

    ρ is the density ahead, and s the closeness. The `streams` share all that they sense, and so
    the (m, 2) `direction`. Each has its row of the `speeds`, and of the `pace`, which is read in
    the cell that is named as `alike`.

    In counterflow the flow rises with the density to `counterflow_capacity` and stays there, as
    measured in corridors, so it cannot lock. That holds in full where half of those ahead come the
    other way, and in proportion where fewer do.
    """
    while next_patch(crew):
        for cell in listed(crew, wanted):
            ahead = max(senses.ahead[cell, 0] * senses.to_density, 1e-300)
            closeness = senses.closeness[cell] if len(senses.closeness) else 1.0
            # Not by a cell's own density: its outflow would then not grow as it fills, and a jam
            # would fall apart into full and empty cells.
            share, spacing = _share(law, ahead / closeness), 1 / ahead
            if len(senses.against):
                opposed = 2 * senses.against[cell, 0] * senses.to_density * spacing
                edging = min(
                    _share(law, min(ahead, law.critical)),
                    counterflow_capacity / usual_speed * spacing,
                )
                share += min(max(opposed, 0.0), 1.0) * (edging - share)
            if len(senses.flow_share):
                spacing = min(spacing, senses.flow_share[cell] / density[cell])
            going = _steer(route, usual_speed, senses, cell, direction) > 1e-12
            like = alike[cell]
            for stream in streams:
                most = min(pace.free[stream, like], pace.flow[stream, like] * spacing)
                speeds[stream, cell] = min(pace.scale[stream, like] * share, most) if going else 0.0

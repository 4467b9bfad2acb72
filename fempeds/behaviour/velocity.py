"""The velocity that people choose from their route and from what they sense."""

from typing import NamedTuple

import numpy as np
from numba import uintp

from fempeds.arrays import Flags, Floats
from fempeds.behaviour.speed_laws import SpeedLaw
from fempeds.compiled import kernel


class Pace(NamedTuple):
    """What each cell allows a walker, as (m,) arrays.

    Attributes:
        free: The speed when alone, in m/s.
        scale: The speed of which the speed law gives a share. On the level it is the free speed.
        flow: The most that passes, in persons/(m·s).
    """

    free: Floats
    scale: Floats
    flow: Floats


class Senses(NamedTuple):
    """What the people in each cell sense. An array with no rows stands for nothing of its kind.

    Attributes:
        repulsion: (m, 2), ν_r along the route and to its left, when multiplied by `gain`.
        pull: (m, 2), ν_c in x and y.
        ahead: (m, 2), whose first column is the density ahead when multiplied by `to_density`.
        alike: Likewise, of those who follow the same route.
        flow_share: (m,), the share of the flow that the pressure from behind leaves.
    """

    repulsion: Floats
    gain: float
    pull: Floats
    ahead: Floats
    alike: Floats
    to_density: float
    flow_share: Floats


@kernel
def free_velocity(
    route: Floats, pace: Pace, senses: Senses, wanted: Flags, first: int, end: int, out: Floats
) -> None:
    """v = w + ν, as in the paper."""
    for cell in range(uintp(first), uintp(end)):
        if wanted[cell]:
            wx, wy = route[cell, 0], route[cell, 1]
            along = pace.free[cell] + senses.gain * senses.repulsion[cell, 0]
            left = senses.gain * senses.repulsion[cell, 1]
            out[cell, 0], out[cell, 1] = along * wx - left * wy, along * wy + left * wx
            if len(senses.pull):
                out[cell, 0] += senses.pull[cell, 0]
                out[cell, 1] += senses.pull[cell, 1]


@kernel
def limited_velocity(
    route: Floats,
    pace: Pace,
    senses: Senses,
    law: SpeedLaw,
    usual_speed: float,
    counterflow_speed: float,
    density: Floats,
    wanted: Flags,
    first: int,
    end: int,
    out: Floats,
) -> None:
    """The direction of w + ν without ν_r's part along w, at the speed min(V(ρ ahead), q_max/ρ).

    Among people who are bound elsewhere the speed has a floor, so that counterflow cannot lock.
    """
    steps = len(law.shares) - 1
    for cell in range(uintp(first), uintp(end)):
        if not wanted[cell]:
            continue
        ahead = max(senses.ahead[cell, 0] * senses.to_density, 1e-300)
        at = min(ahead / law.jam, 1.0) * steps
        step = uintp(min(int(at), steps - 1))
        share = law.shares[step] + (at - step) * (law.shares[step + uintp(1)] - law.shares[step])
        speed = pace.scale[cell] * share
        if len(senses.alike):
            others = 1 - senses.alike[cell, 0] * senses.to_density / ahead
            speed = max(speed, counterflow_speed * min(others, 1.0))
        flow = pace.flow[cell] * (senses.flow_share[cell] if len(senses.flow_share) else 1.0)
        speed = min(speed, pace.free[cell], flow / density[cell])

        wx, wy = route[cell, 0], route[cell, 1]
        left = senses.gain * senses.repulsion[cell, 1]
        x, y = usual_speed * wx - left * wy, usual_speed * wy + left * wx
        if len(senses.pull):
            x, y = x + senses.pull[cell, 0], y + senses.pull[cell, 1]
        speed /= max(np.sqrt(x * x + y * y), 1e-12)
        out[cell, 0], out[cell, 1] = speed * x, speed * y

"""What each agent senses, and the velocity that it chooses."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fempeds.agents import sums
from fempeds.agents.neighbours import Tree
from fempeds.agents.sums import AGAINST, AHEAD, BEHIND, WIDE, Rules, Sight, Swarm
from fempeds.arrays import Floats
from fempeds.behaviour.interactions import flow_share
from fempeds.behaviour.speed_laws import speed_law
from fempeds.behaviour.velocity import Pace, Senses, limited_velocity
from fempeds.cell_lists import listing
from fempeds.errors import ScenarioError
from fempeds.patches import Patches

_RAYS = 8

# Bodies cannot trade places as densities do. So those who are met head on bear right, by this
# many times w when everybody ahead comes the other way. With less, dense counterflow nearly locks.
_KEEP_RIGHT = 2.0


class Sightlines(NamedTuple):
    """What walls hide.

    Attributes:
        sight: Keeps the pairs who see each other.
        heights: The agents', where there are several storeys.
        rays: For (k, 2) cosines and sines from the heading, and a radius, the (n, k) shares of it
            that are seen.
    """

    sight: Sight
    heights: Floats | None
    rays: Callable[[Floats, float], Floats]


class _Fan:
    """Rays through a sector, each with the integral of cos θ and sin θ over its slice."""

    def __init__(self, angle: float) -> None:
        count = _RAYS if angle <= np.pi else 2 * _RAYS
        angles = ((np.arange(count) + 0.5) / count - 0.5) * angle
        self.turns, self.slice = np.column_stack([np.cos(angles), np.sin(angles)]), angle / count
        self.weights = 2 * np.sin(self.slice / 2) * self.turns


class Steering:
    """The density's rules, with sums in place of its integrals.

    As there, the part of a zone that walls hide counts as the mean of the part that is seen.
    """

    def __init__(self, rules: Rules) -> None:
        self._model = model = rules.model
        self._rules, self.law = rules, speed_law(model)
        self._zone = _Fan(model.repulsion_angle)
        self._front = _Fan(min(model.repulsion_angle, np.pi))
        middles = (np.arange(512) + 0.5) / 512 * model.repulsion_radius
        radial = np.ones_like(middles)
        if model.repulsion_kernel is not None:
            radial = model.repulsion_kernel(middles) * middles
            if not np.isfinite(radial).all():
                raise ScenarioError(
                    "model.repulsion_kernel: it must give a finite number for each distance."
                )
        self._profile = np.cumsum([0, *np.abs(radial)])

    def velocity(self, swarm: Swarm, route: Floats, pace: Pace, walls: Sightlines | None) -> Floats:
        """(n, 3), for the unit or zero vectors of the `route`."""
        tree, sight = Tree(swarm.position, walls.heights if walls else None), walls and walls.sight
        push, near = sums.repulsion(tree, swarm, self._rules, sight, crowding=self.law is not None)
        pull = sums.cohesion(tree, swarm, self._rules, sight)
        left = swarm.heading[:, [1, 0, 2]] * (-1, 1, 0)
        seen = walls.rays(self._zone.turns, self._model.repulsion_radius) if walls else None
        if seen is not None:
            weight = np.interp(seen, np.linspace(0, 1, len(self._profile)), self._profile)
            hidden = np.einsum("nk,kx->nx", self._profile[-1] - weight, self._zone.weights)
            hidden *= push[:, 3:] / np.maximum(weight.sum(axis=1) * self._zone.slice, 1e-9)[:, None]
            push[:, :3] += hidden[:, :1] * swarm.heading + hidden[:, 1:] * left
        if self.law is None:
            return (pace.free[:, None] * route + push[:, :3] + pull) * swarm.walking[:, None]

        ahead = self._density(near[:, AHEAD], walls, self._front.turns)
        behind = self._density(near[:, BEHIND], walls, -self._front.turns)
        opposed = near[:, AGAINST] / np.maximum(near[:, AHEAD], 1e-300)
        model, zeros = self._model, np.zeros(len(ahead))
        bearing = _KEEP_RIGHT * model.speed * opposed * np.minimum(ahead, 1.0)
        senses = Senses(
            np.column_stack([zeros, np.einsum("nx,nx->n", push[:, :3], left) - bearing]),
            1.0,
            pull[:, :2].copy(),
            np.column_stack([ahead, zeros]),
            np.column_stack([ahead * opposed, zeros]),
            1.0,
            flow_share(model, behind),
            np.empty(0),
        )
        speeds = model.speed, model.counterflow_capacity
        around, count = np.maximum((ahead + behind) / 2, 1e-300), len(ahead)
        paces, chosen = Pace(*np.array(pace)[:, None]), (np.zeros((count, 2)), np.zeros((1, count)))
        walkers = route[:, :2].copy(), paces, np.arange(count, dtype=np.uint32)
        known = *walkers, np.zeros(1, np.uint64), senses, self.law, *speeds, around
        patches = Patches(count, threads=1)
        patches.share(limited_velocity, *known, listing(patches, swarm.walking), *chosen)
        return np.column_stack([chosen[0] * chosen[1].T, zeros])

    def _density(self, near: Floats, walls: Sightlines | None, turns: Floats) -> Floats:
        """The density in a direction, from its Σ cos θ/|y − x|.

        The sum lacks the walker's own share of the floor: a disc of area 1/ρ, which would add
        √(ρ/π)/R. Without it a jam would seem thinner than it is.
        """
        radius, cosines = WIDE * self._model.repulsion_radius, self._front.weights[:, 0]
        seen = np.einsum("nk,k->n", walls.rays(turns, radius), cosines) if walls else cosines.sum()
        others = near / (radius * np.maximum(seen, 1e-9))
        own = np.sqrt(self._rules.weight / np.pi) / radius
        return np.where(others > 0, (own + np.sqrt(own**2 + 4 * others)) ** 2 / 4, 0.0)

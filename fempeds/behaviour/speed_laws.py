"""The share of the free speed at which people walk, as a function of the density ahead."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fempeds.arrays import Floats

_STEPS = 2048


class SpeedLaw(NamedTuple):
    """A law's values at even steps of the density from 0 to `jam`, in persons/m².

    Its flow is greatest at the density `critical`.
    """

    shares: Floats
    jam: float
    critical: float

    @classmethod
    def tabulate(cls, law: Callable[[Floats], Floats], jam: float) -> "SpeedLaw":
        densities = np.linspace(0, jam, _STEPS + 1)
        shares = np.ascontiguousarray(law(densities), float)
        return cls(shares, jam, float(densities[(shares * densities).argmax()]))

    def share(self, density: Floats) -> Floats:
        return np.interp(density, np.linspace(0, self.jam, _STEPS + 1), self.shares)

    @property
    def peak_flow(self) -> float:
        """The greatest flow at a free speed of 1 m/s, in persons/(m·s)."""
        return float((self.shares * np.linspace(0, self.jam, _STEPS + 1)).max())


def weidmann(density: Floats, *, decay: float, jam: float) -> Floats:
    """1 − exp(−γ(1/ρ − 1/ρ_max))."""
    with np.errstate(divide="ignore"):
        return -np.expm1(-decay * (1 / density - 1 / jam))


def sigmoid(density: Floats, *, decay: float, jam: float) -> Floats:
    """1/(1 + (ρ/γ)⁴), lowered to reach 0 at ρ_max. The speed halves at about γ.

    Crowds in experiments keep their speed for longer than Weidmann's law has it, and then lose it
    more abruptly.
    """
    share, last = (1 / (1 + (value / decay) ** 4) for value in (density, np.array(jam)))
    return (share - last) / (1 - last)


def greenshields(density: Floats, *, jam: float) -> Floats:
    """1 − ρ/ρ_max."""
    return 1 - density / jam

"""What a run's gates have passed, and what they can pass."""

import numpy as np

from fempeds.arrays import Floats
from fempeds.simulation.interface import FloorSimulation


def gate_counts(simulation: FloorSimulation) -> Floats:
    """(gates,): all who have passed each, in either direction."""
    people = np.abs(simulation.gatekeeper.signs @ simulation.crossed.T).sum(axis=1)
    people[: len(simulation.evacuated)] = simulation.evacuated
    return people


def gate_capacities(simulation: FloorSimulation) -> Floats:
    """(gates,), in persons/s. Times add up, so the streams are averaged by their inverses."""
    return 1 / np.mean(1 / np.maximum(simulation.gatekeeper.capacities, 1e-9), axis=0)

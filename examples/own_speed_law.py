"""A speed law of your own: any function from densities to shares of the free speed."""

import numpy as np

import fempeds


def cautious(density):
    """Free walking up to 0.3 persons/m², and then a flow that falls evenly to a standstill."""
    flow = 0.3 * (5.4 - density) / (5.4 - 0.3)
    return np.minimum(1, flow / np.maximum(density, 1e-9))


corridor = fempeds.Scenario(
    plan=fempeds.PlanSource(wkt="POLYGON ((0 0, 30 0, 30 4, 0 4, 0 0))"),
    exits=[fempeds.Exit(name="end", line=[(30, 0), (30, 4)])],
    crowds=[fempeds.Crowd(name="walkers", people=80)],
)
times = {}
for scale in ("density", "agents"):
    for name, law in (("Weidmann's", "weidmann"), ("the cautious", cautious)):
        scenario = fempeds.change_scenario(corridor, {"scale": scale, "model.speed_law": law})
        times[scale, name] = fempeds.run(scenario).summary.clearance_time
        print(f"As {scale}, with {name} law, the corridor clears in {times[scale, name]:.1f} s")

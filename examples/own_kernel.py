"""An interaction kernel of your own: any function of the distance, in place of 1/|y − x|."""

import math

import numpy as np

import fempeds

pair = fempeds.Scenario(
    scale="agents",
    time=fempeds.TimeSettings(end=5, step=0.005),
    model=fempeds.Model(
        preset="unconstrained",
        repulsion=-1,
        repulsion_radius=5,
        repulsion_angle=math.tau,
        cohesion=1,
    ),
    crowds=[fempeds.Crowd(name="pair", positions=[(0, 0), (0, 2)], direction=(1, 0))],
)

# Two agents settle where repulsion and cohesion balance: kernel(d) = d.
gaps = {}
for name, kernel in (("1/d", None), ("exp(−d)", lambda distance: np.exp(-distance))):
    result = fempeds.run(fempeds.change_scenario(pair, {"model.repulsion_kernel": kernel}))
    gaps[name] = math.dist(*result.trajectories().at(5).position)
    print(f"With the kernel {name} they settle {gaps[name]:.3f} m apart")

"""Time hughes2d's step on a room of 60 × 40 m, with Hughes' model and with fixed routes."""

import json
import sys
import time
from importlib.metadata import version

import hughes2d

room = hughes2d.NonConvexDomain([[0, 0], [60, 0], [60, 40], [0, 40]])
room.add_exit([[29, 0], [31, 0]])
mesh = hughes2d.Mesh()
# The argument is the greatest area of a cell; the mean is about 0.64 of it.
mesh.generate_mesh_from_domain(room, 2400 / int(sys.argv[1]) / 0.64)

found = {"cells": len(mesh.triangles), "version": version("hughes2d")}
for model in ("hughes", "constantDirectionField"):
    density = hughes2d.CellValueMap(mesh)
    density.set_constant(0.2)
    solver = hughes2d.PedestrianSolver(mesh, 0.05, density, options={"model": model})
    times = []
    for _ in range(5):
        start = time.perf_counter()
        solver.compute_step()
        times.append(time.perf_counter() - start)
    found[model] = min(times)
print(json.dumps(found))

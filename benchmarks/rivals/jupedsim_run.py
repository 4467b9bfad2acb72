"""Empty a plan by the nearest exit, with JuPedSim's collision-free speed model as it comes.

The argument is a JSON file with the `floor` and the `start` as WKT, the `exits` as lines, and the
number of `people`. The seconds spent in choosing their exits are not counted against JuPedSim.
"""

import json
import sys
import time
from pathlib import Path

import jupedsim
import shapely

# In metres, between people and from walls at the start; and the seconds after which it gives up.
APART, CLEAR, LONGEST = 0.45, 0.25, 1000

case = json.loads(Path(sys.argv[1]).read_text())
floor = shapely.from_wkt(case["floor"])
simulation = jupedsim.Simulation(model=jupedsim.CollisionFreeSpeedModel(), geometry=floor)

# People leave in the last half metre of each way out.
strips = (shapely.LineString(line).buffer(0.5, cap_style="flat") for line in case["exits"])
doors = [(strip & floor).convex_hull for strip in strips]
stages = [simulation.add_exit_stage(door) for door in doors]
journeys = [simulation.add_journey(jupedsim.JourneyDescription([stage])) for stage in stages]
router, choosing = jupedsim.RoutingEngine(floor), 0.0

for position in jupedsim.distribute_by_number(
    polygon=shapely.from_wkt(case["start"]),
    number_of_agents=case["people"],
    distance_to_agents=APART,
    distance_to_polygon=CLEAR,
    seed=1,
):
    began = time.perf_counter()
    walks = [router.compute_waypoints(position, door.centroid.coords[0]) for door in doors]
    nearest = shapely.length([shapely.LineString(walk) for walk in walks]).argmin()
    choosing += time.perf_counter() - began
    simulation.add_agent(
        jupedsim.CollisionFreeSpeedModelAgentParameters(
            position=position, journey_id=journeys[nearest], stage_id=stages[nearest]
        )
    )

while simulation.agent_count() and simulation.elapsed_time() < LONGEST:
    simulation.iterate()
clearance = None if simulation.agent_count() else simulation.elapsed_time()
answer = {"clearance_time": clearance, "version": jupedsim.__version__}
print(json.dumps(answer | {"choosing_exits": choosing}))

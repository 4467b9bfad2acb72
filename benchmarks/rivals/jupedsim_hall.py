"""Empty the hall by the nearest exit, with JuPedSim's collision-free speed model as it comes."""

import json
import sys
from pathlib import Path

import jupedsim
import shapely

hall = shapely.from_wkt((Path(__file__).parents[2] / "meshes/hall.wkt").read_text())
simulation = jupedsim.Simulation(model=jupedsim.CollisionFreeSpeedModel(), geometry=hall)

# People leave in the last half metre of each way out.
doors = [shapely.box(x, y, x + 2, y + 0.5) for x in (9, 29, 49) for y in (-2, 41.5)]
stages = [simulation.add_exit_stage(door) for door in doors]
journeys = [simulation.add_journey(jupedsim.JourneyDescription([stage])) for stage in stages]

for position in jupedsim.distribute_by_number(
    polygon=hall.intersection(shapely.box(0, 0, 60, 40)),
    number_of_agents=int(sys.argv[1]),
    distance_to_agents=0.45,
    distance_to_polygon=0.25,
    seed=1,
):
    nearest = shapely.distance(doors, shapely.Point(position)).argmin()
    simulation.add_agent(
        jupedsim.CollisionFreeSpeedModelAgentParameters(
            position=position, journey_id=journeys[nearest], stage_id=stages[nearest]
        )
    )

while simulation.agent_count() and simulation.elapsed_time() < 1000:
    simulation.iterate()
clearance = None if simulation.agent_count() else simulation.elapsed_time()
print(json.dumps({"clearance_time": clearance, "version": jupedsim.__version__}))

"""The clearance times of a density and of agents, on the same small plans. Run this file."""

import time

from shapely import box

import fempeds


def room(width: float, neck: float = 0.0) -> dict:
    """The tables of a room of 10 × 10 m, with a door in the middle of its east wall."""
    low, high = 5 - width / 2, 5 + width / 2
    floor = box(0, 0, 10, 10) | box(9, low, 10 + neck, high)
    return {
        "plan": {"wkt": floor.wkt},
        "exits": [{"name": "door", "line": [(10 + neck, low), (10 + neck, high)]}],
        "crowds": [{"name": "all", "people": 200, "area": box(0, 0, 10, 10)}],
    }


def corridor(length: float, density: float, **starts: tuple[float, float]) -> dict:
    """A crowd for each end that is named, on that stretch of the corridor."""
    ends = {"west": 0, "east": length}
    return {
        "plan": {"wkt": box(0, 0, length, 3).wkt},
        "exits": [{"name": name, "line": [(ends[name], 0), (ends[name], 3)]} for name in starts],
        "crowds": [
            {"name": name, "density": density, "area": box(first, 0, last, 3), "exits": [name]}
            for name, (first, last) in starts.items()
        ],
    }


OPPOSED = {"east": (0, 14), "west": (16, 30)}
CASES = {
    "200 people in a room of 10 × 10 m, through a door of 0.8 m": room(0.8),
    "The same, through a door of 2 m": room(2),
    "The same, through a neck of 1 × 4 m": room(1, 4),
    "1 person/m² on the first 30 m of a corridor of 40 × 3 m": corridor(40, 1, east=(0, 30)),
    "Two opposed crowds at 1 person/m², on 14 m each of 30 × 3 m": corridor(30, 1, **OPPOSED),
    "The same at 3 persons/m²": corridor(30, 3, **OPPOSED),
}

if __name__ == "__main__":
    print("| Case | Density (s) | Agents (s) | Their peak densities | Agents' CPU time |")
    print("|---|---|---|---|---|")
    for scale in ("density", "agents"):
        fempeds.run(fempeds.Scenario(scale=scale, time={"end": 1}, **room(2)))  # Compiles.
    for name, tables in CASES.items():
        summaries, seconds = [], []
        for scale in ("density", "agents"):
            start = time.process_time()
            summaries.append(fempeds.run(fempeds.Scenario(scale=scale, **tables)).summary)
            seconds.append(time.process_time() - start)
        times = " | ".join(f"{summary.clearance_time:.0f}" for summary in summaries)
        peaks = " and ".join(f"{summary.peak_density:.1f}" for summary in summaries)
        print(f"| {name} | {times} | {peaks} | {seconds[1] / seconds[0]:.0f} times |", flush=True)

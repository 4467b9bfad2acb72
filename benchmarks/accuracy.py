"""How far the clearance time moves from the default mesh to that of `--mesh-check`."""

from collections.abc import Iterator

from commands import HALL, PLANS, ROOT, SITE, SITE_EXITS, on_plan

import fempeds

UNIVERSITY_EXITS = [[(30.01, 8.27), (32.07, 8.27)], [(58.73, 26.8), (58.73, 28.85)]]
STAND_EXITS = [[(48.32, 65.369), (49.523, 65.369)], [(54.52, 65.369), (55.72, 65.369)]]


def cases() -> Iterator[tuple[str, fempeds.Scenario]]:
    for people in (3000, 1000, 100):
        yield "The hall", fempeds.load_scenario(HALL, {"crowds.visitors.people": people})
    yield "The concourse", fempeds.load_scenario(ROOT / "examples/concourse.toml")
    if PLANS.exists():
        yield "A university", on_plan(PLANS / "jps_buw_building.wkt", UNIVERSITY_EXITS, 500)
        yield "A stadium stand", on_plan(PLANS / "jps_arena_stand.wkt", STAND_EXITS, 400)
        yield "Town streets", on_plan(PLANS / "jps_street_network.wkt", [], 3000)
        yield "The event site", on_plan(SITE, SITE_EXITS, 30_000)


if __name__ == "__main__":
    print("| Plan | People | Cells | Clears in | Finer | Change | Change in the 95% time |")
    print("|---|---|---|---|---|---|---|")
    for name, scenario in cases():
        summary = fempeds.run(scenario, mesh_check=True).summary
        clear, most = (summary.mesh_check.figures[k] for k in ("clearance_time", "percentiles.95"))
        print(
            f"| {name} | {summary.people:,.0f} | {summary.mesh.cells:,} | {clear.value:.1f} s "
            f"| {clear.finer:.1f} s | {clear.change:+.1%} | {most.change:+.1%} |",
            flush=True,
        )

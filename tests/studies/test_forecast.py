"""A coarse trial's clearance time, foreseen from its last queue, against the whole run."""

import pytest
from shapely import box, union_all
from support import scenario_on

import fempeds
from fempeds.building.layout import lay_out
from fempeds.studies.forecast import foreseen_or_run

HALL, DOOR, CROWD = box(0, 0, 8, 6), [(0, 2), (0, 3)], {"people": 60, "area": box(0, 0, 6, 6)}
LATE = {"name": "late", "area": box(6, 0, 8, 2), "rate": 2, "start": 30, "end": 40}


def found(floor=HALL, crowd=CROWD, keys=()):
    scenario = scenario_on(floor, [DOOR], crowd, mesh={"size": 1.2, "passage_cells": 2})
    scenario = fempeds.change_scenario(scenario, dict(keys))
    return foreseen_or_run(scenario, lay_out(scenario)), fempeds.run(scenario).summary


def test_a_queue_at_an_exit_ends_when_the_whole_run_says():
    time, whole = found()
    assert time == pytest.approx(whole.clearance_time, rel=0.003)


@pytest.mark.parametrize(
    "case",
    [
        {"keys": {"sources": [LATE]}},
        {"floor": union_all([HALL, box(0, 0, 90, 2)]), "crowd": {"density": 0.3}},
        {
            "floor": union_all([HALL, box(8, 2, 9, 2.5), box(9, 0, 17, 6)]),
            "crowd": {"people": 120},
        },
        {"keys": {"time.end": 30}},
    ],
    ids=["latecomers", "a long walk", "a narrower door behind", "no time to finish"],
)
def test_what_outlasts_the_queue_is_not_overlooked(case):
    end, whole = found(**case)
    time = end if isinstance(end, float) else end.summary.clearance_time
    assert time == (whole.clearance_time and pytest.approx(whole.clearance_time, rel=0.003))

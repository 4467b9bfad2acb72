import itertools
import math
import statistics
from dataclasses import replace

import numpy as np
import pytest

from fempeds import Study
from fempeds.studies.findings import conclude
from fempeds.studies.result import Quantity, Search, Trial
from fempeds.studies.search import proposer
from fempeds.studies.significance import MESHES, measure_gain, pareto_front, promising, ranked
from fempeds.studies.study import trial_count

CUBE = [{"key": key, "range": [0, 1]} for key in "abc"]


def explore(cost, known=None, *, eager=False, **keys):
    """Search a formula. `eager` finishes trials as late as can be, and the newest first."""
    study = Study(scenario="none.toml", **keys)
    propose, finished, running = proposer(study), dict(known or {}), []

    def finish():
        number, values = running.pop()
        value = cost(**values)
        outcome = ("infeasible", ()) if value is None else ("ok", (value,))
        finished[number] = Trial(number, values, *outcome)

    for number in range(1, trial_count(study) + 1):
        while (values := propose(number, finished)) is None:
            finish()
        running.append((number, values))
        if not eager:
            finish()
    while running:
        finish()
    return dict(sorted(finished.items()))


def bowl(a, b, c):
    return None if a > 0.8 else 50 + 200 * ((a - 0.43) ** 2 + (b - 0.71) ** 2 + (c - 0.29) ** 2)


def corner(a, b, c):
    return 100 / (1 + a + b) + 15 * c


@pytest.mark.parametrize(("cost", "least"), [(bowl, 50), (corner, 100 / 3)])
def test_eighty_trials_come_within_two_percent_of_a_known_least(cost, least):
    found = [
        ranked(list(explore(cost, vary=CUBE, trials=80, seed=seed).values()))[0].objectives[0]
        for seed in range(5)
    ]
    assert statistics.median(found) <= 1.02 * least


def test_a_narrow_deep_hollow_is_found_beside_a_broad_shallow_one():
    def hollows(**values):
        at = list(values.values())
        narrow, broad = math.dist(at, (0.2, 0.75, 0.3)), math.dist(at, (0.65, 0.35, 0.6))
        return 100 - max(30 * math.exp(-narrow / 0.17), 12 * math.exp(-((broad / 0.35) ** 2)))

    searches = [explore(hollows, vary=CUBE, trials=70, parallel=3, seed=n) for n in range(20)]
    # The broad one goes no lower than 88.
    assert sum(ranked(list(own.values()))[0].objectives[0] < 80 for own in searches) >= 19


def test_a_seed_gives_the_same_trials_in_whatever_order_they_finish():
    usual = explore(bowl, vary=CUBE, trials=40)
    assert explore(bowl, vary=CUBE, trials=40, eager=True) == usual
    with_holes = {number: usual[number] for number in (*range(1, 25), 26, 28)}
    assert explore(bowl, with_holes, vary=CUBE, trials=40) == usual
    assert explore(bowl, vary=CUBE, trials=40, seed=1) != usual


def test_the_optimiser_tries_no_layout_twice():
    vary = [{"key": "a", "range": [0, 9], "step": 1}, {"key": "b", "values": ["x", True, [1, 2]]}]
    trials = explore(lambda a, b: a, vary=vary, trials=29)
    assert len({repr(trial.values) for trial in trials.values()}) == 29


def test_a_grid_holds_every_combination_and_both_ends_of_a_range():
    vary = [{"key": "a", "range": [0, 0.3], "step": 0.1}, {"key": "b", "range": [2, 3]}]
    trials = explore(lambda a, b: a, vary=vary, method="grid", trials=12)
    wanted = itertools.product([0, 0.1, 0.2, 0.3], [2, 2.5, 3])
    assert [tuple(trial.values.values()) for trial in trials.values()] == list(wanted)


def test_the_pareto_front_holds_those_that_nothing_dominates():
    points = [((7 * n) % 11, (5 * n) % 13) for n in range(1, 30)]
    free = {p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)}
    trials = [Trial(number, {}, "ok", point) for number, point in enumerate(points, start=1)]
    assert {trial.objectives for trial in pareto_front(ranked(trials))} == free


def on_meshes(*values):
    """On the scenario's own mesh, on the finer one, and on the others."""
    return dict(zip((1, *MESHES), values, strict=False))


@pytest.mark.parametrize(
    ("baseline", "best", "noise", "significant"),
    [
        (on_meshes(100, 103, 101, 100, 99), on_meshes(90, 93, 90, 91, 90), 2, True),
        (on_meshes(100, 103, 101, 100, 99), on_meshes(95, 98, 96, 95, 94), 0.1, True),
        (on_meshes(100, 103, 101, 100, 99), on_meshes(99, 102, 100, 99, 98), 0.1, False),
        (on_meshes(100, 103, 101, 100, 99), on_meshes(97, 97, 97, 97, 97), 4, False),
        (on_meshes(100, 94, 100, 100, 100), on_meshes(90, 96, 90, 90, 90), 12, False),
        (on_meshes(*[100] * 5), on_meshes(*[99.99] * 5), 0.1, False),
        (on_meshes(*[100] * 5), on_meshes(50), 0.1, False),
        ({}, on_meshes(50, 51, 50, 50, 50), 1, False),
    ],
)
def test_a_gain_is_significant_only_if_it_holds_on_any_two_meshes(
    baseline, best, noise, significant
):
    gain = measure_gain("time", baseline, best)
    assert (gain.noise, gain.significant) == (pytest.approx(noise), significant)


STEADY = on_meshes(*[100] * 5), on_meshes(90, 91, 90, 90, 90)


@pytest.mark.parametrize(("plain", "significant"), [(92, True), (99.5, False), (math.inf, False)])
def test_a_plain_run_must_confirm_a_gain(plain, significant):
    assert measure_gain("time", *STEADY, plain=plain).significant == significant


@pytest.mark.parametrize(
    ("baseline", "best", "robust"),
    [
        ({1: 50}, {1: 45}, True),
        ({1: 50}, {1: 49.5}, False),
        ({1: 50}, {1: 55}, False),
        ({1: 50, 0.85: 50}, {1: 45, 0.85: 51}, False),
        ({1: 50, 0.85: 44}, {1: 45, 0.85: 39}, False),
        ({1: 50}, {}, False),
    ],
)
def test_a_gain_is_robust_if_it_exceeds_the_noise_under_both_routings(baseline, best, robust):
    gain = measure_gain("time", *STEADY, rerouted=(baseline, best))
    assert (gain.significant, gain.robust) == (True, robust)


@pytest.mark.parametrize(("status", "robust"), [("ok", True), ("unfinished", False)])
def test_a_layout_that_jams_on_one_mesh_under_the_other_routing_is_not_robust(status, robust):
    time = Quantity("time", "Time", "s")
    search = Search(1, "", "", ("hall",), "mean", "grid", 1, 0, ("a",), (time,), "quickest")
    kinds = [(mesh, variant) for mesh in (1, *MESHES) for variant in ("", "rerouted")]
    best, *checks = [Trial(1, {}, "ok", (90,), mesh=m, variant=v) for m, v in kinds]
    checks[-1] = replace(checks[-1], status=status)
    checks += [Trial(0, {}, "ok", (100,), mesh=m, variant=v) for m, v in kinds]
    found = conclude(search, [best], [*checks, replace(best, variant="plain")], None)
    assert (found.significant, found.robust) == (True, robust)


def test_a_gain_that_is_not_significant_is_not_robust():
    level = on_meshes(*[100] * 5)
    assert measure_gain("time", level, level, rerouted=({1: 50}, {1: 40})).robust is False


def test_a_dozen_like_obstacles_find_the_cheap_places_far_sooner_than_chance():
    def walkway(**values):
        """Each costs most on a diagonal, and nothing a third of the way from it."""
        x, y = np.reshape(list(values.values()), (12, 2)).T
        return float(np.maximum(1 - 3 * np.abs(x - y), 0).sum())

    vary = [{"key": f"obstacles.{n}.{axis}", "range": [0, 1]} for n in range(12) for axis in "xy"]
    trials = explore(walkway, vary=vary, trials=80)
    layouts = np.random.default_rng(0).random((80, 24))
    by_chance = min(walkway(**dict(zip(trials[1].values, row, strict=True))) for row in layouts)
    assert ranked(list(trials.values()))[0].objectives[0] < by_chance / 4
    assert explore(walkway, vary=vary, trials=80, eager=True) == trials


def test_values_with_no_order_are_searched_too():
    vary = [*CUBE[:2], {"key": "c", "values": ["stone", "wood", "glass"]}]
    trials = explore(lambda a, b, c: 1 + a + b + (c != "wood"), vary=vary, trials=40)
    assert ranked(list(trials.values()))[0].objectives[0] < 1.2


def test_the_best_on_the_coarse_mesh_and_its_whole_pareto_front_go_on():
    points = [(1, 9), (2, 9), (3, 9), (4, 9), (5, 1), (6, 2)]
    trials = [Trial(n, {}, "coarse", coarse=point) for n, point in enumerate(points, start=1)]
    assert [trial.number for trial in promising(trials, finalists=1)] == [1, 2, 3, 5]

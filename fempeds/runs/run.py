"""A scenario taken to its result."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from fempeds.results import directory as store
from fempeds.results.outcome import Outcome, read_outcome
from fempeds.runs import repeats
from fempeds.runs.checkpoints import complete_in
from fempeds.runs.loop import Run
from fempeds.runs.options import Options
from fempeds.scenario import Scenario
from fempeds.scenario.files import read_stored_scenario


def run_scenario(scenario: Scenario, directory: Path | None, options: Options) -> Outcome:
    """Run a scenario. Without a directory nothing is written, and no fields are kept."""
    if directory is None:
        return _complete(_checked(scenario, options))
    inputs = (
        store.fingerprint_for(directory, scenario)
        if options.resume
        else store.fingerprint(scenario)
    )
    asked = {"resume": options.resume, "overwrite": options.overwrite}
    store.check_free(directory, inputs, **asked)
    if options.resume and (directory / store.SUMMARY).exists():
        return read_outcome(directory)
    if options.resume and (directory / store.CHECKPOINT).exists():
        # Another release might choose another mesh, or another step.
        options = replace(options, mesh=read_outcome(directory).mesh)
        step = read_stored_scenario(directory / store.SCENARIO).time.step
        scenario = scenario.model_copy(
            update={"time": scenario.time.model_copy(update={"step": step})}
        )
    # Bad input is found here, before anything is written or cleared.
    run = _checked(scenario, options)
    with store.held(directory):
        store.check_free(directory, inputs, **asked)
        return complete_in(directory, inputs, run, _complete)


def _checked(scenario: Scenario, options: Options) -> Run:
    run = Run(scenario, options)
    if options.mesh_check:
        repeats.check_finer(run)
    return run


def _complete(run: Run, between_rows: Callable[[], None] = lambda: None) -> Outcome:
    outcome = run.complete(between_rows)
    summary, endings = outcome.summary, None
    assert summary is not None
    if run.options.mesh_check:
        with run.timed("mesh check"):
            summary = replace(summary, mesh_check=repeats.mesh_check(run, summary))
    if run.agents and run.agents.settings.runs > 1:
        with run.timed("ensemble"):
            ensemble, endings = repeats.ensemble(run, summary)
        summary = replace(summary, ensemble=ensemble)
    timing = {stage: round(seconds, 4) for stage, seconds in run.timing.items()}
    return replace(outcome, summary=replace(summary, timing=timing), endings=endings)

"""Filling the report's templates."""

import io
import warnings
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from fempeds.assessment.result import is_assessment
from fempeds.errors import MissingDependencyError, ResultError, input_warnings, place
from fempeds.improvement.result import SEARCH
from fempeds.reports import assumptions, inputs, tables
from fempeds.reports.embedding import NUMBERED, address, inline
from fempeds.reports.player import player_data
from fempeds.results import directory as names
from fempeds.results.outcome import read_outcome
from fempeds.results.record import IMO_DENSITY, SERVICE_BOUNDS
from fempeds.studies.result import is_study, open_study
from fempeds.version import __version__
from fempeds.views import opengl, style
from fempeds.views.charts import run as charts
from fempeds.views.files import check_suffix, drafted
from fempeds.views.maps.layout import storey_name
from fempeds.views.plot_data import PlotData

COMPARISON = "comparison.html"
_BEST_TRIALS = 20


def write_report(
    directory: Path,
    other: Path | None = None,
    out: Path | None = None,
    *,
    title: str | None = None,
    pictures: bool = True,
) -> Path:
    """Write the report of a run, study, assessment or search for improvements, or of two runs.

    Args:
        pictures: Whether the last two have their maps.
    """
    out = out or directory / (names.REPORT if other is None else COMPARISON)
    check_suffix(out, "a report", (".html", ".htm"))
    with input_warnings() as noted:
        template, facts = _template_and_facts(directory, other, pictures=pictures)
    facts["picture_warnings"] = noted
    title = title or getattr(facts.get("project"), "title", None)
    facts["title"] = title or facts.get("title", directory.resolve().name)
    page = _environment().get_template(template).render(facts)
    with drafted(out) as draft:
        draft.write_bytes(page.encode(errors="replace"))
    return out


def _template_and_facts(
    directory: Path, other: Path | None, *, pictures: bool
) -> tuple[str, dict[str, Any]]:
    if other is not None:
        return "comparison.html", _comparison(_finished(directory), _finished(other))
    if is_assessment(directory):
        from fempeds.reports.assessment import assessment_facts

        return "assessment.html", assessment_facts(directory, pictures=pictures)
    if SEARCH.is_in(directory):
        from fempeds.reports.improvement import improvement_facts

        return "improvement.html", improvement_facts(directory, pictures=pictures)
    if is_study(directory):
        return "study.html", _study(directory)
    return "run.html", _run(_finished(directory))


def _finished(directory: Path) -> PlotData:
    if is_study(directory):
        raise ResultError(
            f"{directory} holds a study, and only runs are compared. Run its best.toml."
        )
    if is_assessment(directory):
        raise ResultError(f"{directory} holds an assessment, and only runs are compared.")
    if SEARCH.is_in(directory):
        raise ResultError(f"{directory} holds improvements, and only runs are compared. Run one.")
    outcome = read_outcome(directory)
    if outcome.summary is None:
        raise ResultError(f"The run in {directory} has not finished. Continue it with --resume.")
    return PlotData(outcome)


def _number(value: float | None, digits: int = 1, sign: str = "") -> str:
    if value is None:
        return "–"
    value = round(value, digits) + 0.0
    return f"{value:{sign if value else ''},.{digits}f}".replace("-", "−")


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("fempeds.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": _number,
        "code": ord,
        "clock": style.clock,
        "amount": style.amount,
        "format_value": inputs.format_value,
        "storey": storey_name,
        "place": lambda spot: place(spot.x, spot.y),
    }
    environment.globals |= {
        "version": __version__,
        "today": date.today().isoformat(),
        "numbered": NUMBERED,
        "bounds": SERVICE_BOUNDS,
        "imo_density": IMO_DENSITY,
    }
    return environment


def _stills(run: PlotData) -> Iterator[tuple[str, str]]:
    """Pictures with their descriptions. A machine that cannot draw them still gets its report."""
    try:
        opengl.require_graphics()
    except MissingDependencyError as error:
        warnings.warn(f"the report is complete but for its still pictures. {error}", stacklevel=2)
        return
    from fempeds.views.scenes.display import ViewSettings
    from fempeds.views.scenes.picture import draw

    stills = {"The agents at the end": ViewSettings("agents")}
    if run.on_floor:
        stills = {
            "The highest density reached": ViewSettings("peak_density", numbered=NUMBERED),
            "The crowd in three dimensions": ViewSettings(view="3d" if run.storeys else "height"),
            "The time to exit": ViewSettings("time_to_exit"),
            "The potential and its streamlines": ViewSettings("potential"),
        }
    for description, settings in stills.items():
        draw(run, settings, width=1600).save(content := io.BytesIO(), "webp", quality=88)
        yield description, address(content.getvalue(), "webp")


def _assumptions(run: PlotData) -> list[str]:
    scenario, summary = run.scenario, run.summary
    assert summary is not None
    texts = list(assumptions.assumptions(scenario, summary))
    if run.on_floor:
        texts.append(assumptions.left_out(scenario))
        texts += [f"Crowd '{c.name}': {assumptions.crowd_in_words(c)}" for c in scenario.crowds]
        texts += assumptions.provisions(scenario)
        if summary.mesh_check is None:
            texts.append("The run was not repeated on a finer mesh, which may move its figures.")
    return texts


def _run(run: PlotData) -> dict[str, Any]:
    assert run.summary is not None
    return {
        "project": run.scenario.project,
        "left_out": assumptions.left_out(run.scenario),
        "tables": list(tables.of_one_run(run.summary)),
        "s": run.summary,
        "on_floor": run.on_floor,
        "player": player_data([run], NUMBERED),
        "charts": list(map(inline, charts.all_charts(run).values())),
        "stills": list(_stills(run)),
        "inputs": list(inputs.tables(run.scenario)),
        "assumptions": _assumptions(run),
    }


def _comparison(first: PlotData, second: PlotData) -> dict[str, Any]:
    if not (first.on_floor and second.on_floor):
        raise ResultError("Only runs on a plan are compared. Write a report of each instead.")
    runs = {f"{letter}: {run.name}": run for letter, run in (("A", first), ("B", second))}
    return {
        "title": f"{first.name} and {second.name}",
        "names": list(runs),
        "a": first.summary,
        "b": second.summary,
        "player": player_data([first, second], NUMBERED),
        "inside": inline(charts.inside_of_each(runs)),
        "flows": list(map(inline, charts.exit_flow_of_each(runs))),
        "differences": inputs.differences(first, second),
        "inputs": list(inputs.tables(first.scenario)),
        "assumptions": [_assumptions(run) for run in (first, second)],
    }


def _study(directory: Path) -> dict[str, Any]:
    from fempeds.views.charts.study import FIGURES, as_png

    study, pictures = open_study(directory), []
    with style.house_style():
        for draw in FIGURES:
            if figure := draw(study):
                width = round(95 * figure.get_figwidth())
                pictures.append((draw.__doc__ or "", address(as_png(figure), "png"), width))
    good = sorted((t for t in study.trials if t.status == "ok"), key=lambda t: t.objectives)
    return {
        "search": study.search,
        "f": study.findings,
        "trials": study.trials,
        "best_trials": good[:_BEST_TRIALS],
        "pictures": pictures,
    }

"""The manual and the examples run, and the references list what there is."""

import dataclasses
import re
import shlex
import shutil
import tomllib

import pytest
import typer
from support import ROOT, command

import fempeds
from fempeds.cli.app import app
from fempeds.results.summary import Summary
from fempeds.scenario.model import PRESETS
from fempeds.studies.study import load_study

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LONG_RUNS = ("agents.md", "tutorial.md")


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def sections(text):
    return dict(re.findall(r"(?ms)^## ([^\n]*)\n(.*?)(?=^## |\Z)", text))


def listed(table):
    """The names in the first column of a section's tables."""
    return {
        name
        for cell in re.findall(r"(?m)^\|([^|]*)", table)
        for name in re.findall(r"`([^`]+)`", cell)
    }


def small_study(path):
    study = load_study(path)
    coarse = {"mesh.size": 2, "mesh.passage_cells": 2}
    return study.model_copy(update={"trials": 3, "finalists": 1, "set": study.set | coarse})


@pytest.fixture(params=["brief", pytest.param("full", marks=pytest.mark.verify)])
def typed(request, path, monkeypatch):
    """Runs a page's command. In brief it draws no picture unasked, and long work is cut short."""
    if request.param == "full":
        return command
    # `run` first: if it were imported later, it would keep the stand-in for good.
    for module in ("run", "study"):
        monkeypatch.setattr(f"fempeds.studies.{module}.load_study", small_study)
    monkeypatch.setattr("fempeds.studies.cluster.cores", lambda: 1)

    def briefly(verb, *arguments):
        if verb in ("run", "study", "assess", "improve", "costs"):
            arguments += ("--no-pictures",)
        if verb == "run" and path.name in LONG_RUNS:
            arguments += ("--set", "time.end=2")
        return command(verb, *arguments)

    return briefly


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_snippet_runs(path, typed, tmp_path, monkeypatch):
    """In order, as a reader would. TOML that begins with `# NAME` is saved under that name."""
    for folder in ("examples", "meshes", "verification"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    whole = ""
    for kind, text in re.findall(r"(?s)```(\w*)\n(.*?)```", path.read_text(encoding="utf-8")):
        assert kind in ("python", "sh", "toml", "text")
        if kind == "python":
            exec(compile(text, path.name, "exec"), {"__name__": "snippet"})
        elif kind == "sh":
            for line in text.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                # Installing is tested on its own.
                if program not in ("make", "pip", "."):
                    assert (program, typed(*arguments)) == ("fempeds", 0)
        elif kind == "toml" and (name := re.match(r"# (\S+\.toml)\n", text)):
            (tmp_path / name[1]).write_text(text, encoding="utf-8")
        elif kind == "toml":
            keys = tomllib.loads(text)
            if keys.keys() & {"plan", "scale", "scenario"}:
                whole, text = text, ""
            (tmp_path / "snippet.toml").write_text(whole + text, encoding="utf-8")
            verb = "study" if "scenario" in keys else "run"
            assert typed(verb, "snippet.toml", "--overwrite", "--no-pictures") == 0


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_every_link_leads_somewhere(path):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")
    ):
        file = path.parent / target if target else path
        assert file.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", file.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_scenario_reference_lists_the_schemas_keys():
    found = {
        title.strip("`[]"): listed(text) for title, text in sections(page("scenario.md")).items()
    }
    tables = {"Distributions": fempeds.Distribution}
    for key, field in fempeds.Scenario.model_fields.items():
        kinds = getattr(field.annotation, "__args__", [field.annotation])
        if hasattr(kinds[0], "model_fields"):
            tables[key] = kinds[0]
    expected = {name: set(table.model_fields) for name, table in tables.items()}
    assert found == expected | {"Top level": set(fempeds.Scenario.model_fields) - set(tables)}


def test_the_scenario_reference_gives_the_presets_values():
    for key in PRESETS["design"]:
        row = re.search(rf"(?m)^\| `{key}` \|(.*)", sections(page("scenario.md"))["`[model]`"])[1]
        cells = [cell.strip(' `"').replace("−", "-") for cell in row.split("|")[:4]]
        values = [PRESETS[name][key] for name in ("design", "laboratory", "unconstrained", "sfpe")]
        assert cells == [value if isinstance(value, str) else f"{value:g}" for value in values]


def test_the_command_reference_lists_every_option():
    found = {
        title.split()[1]: listed(text) for title, text in sections(page("commands.md")).items()
    }
    assert found == {
        name: {
            flag
            for option in verb.params
            for flag in option.opts
            if flag[0] == "-" and not option.hidden
        }
        for name, verb in typer.main.get_command(app).commands.items()
    }


def test_the_python_reference_lists_every_public_name():
    for name in fempeds.__all__:
        assert getattr(fempeds, name)
        assert re.search(rf"`{name}\b", page("python.md")), name


def test_the_results_reference_lists_every_key():
    keys = {field.name for field in dataclasses.fields(Summary)}
    assert listed(sections(page("results.md"))["`summary.json`"]) == keys


def test_the_demo_empties_through_its_ticket_gates():
    summary = fempeds.run(ROOT / "examples/concourse.toml").summary
    assert summary.clearance_time > 1200 / (1.3 * 11.5)
    assert summary.gauges["ticket gates"].people == pytest.approx(700, abs=0.1)

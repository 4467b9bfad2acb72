"""The package as a stranger gets it: outside the checkout, in an environment of its own."""

import json
import os
import subprocess
import sys
import tomllib
from importlib.metadata import version

import pytest
from support import ROOT
from support.editing import visiting

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def call(*arguments, cwd=None, status=0):
    done = subprocess.run([str(a) for a in arguments], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == status, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout + done.stderr


def installed(folder, *requirements):
    call(sys.executable, "-m", "venv", folder / "env")
    programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    call(programs / "python", "-m", "pip", "install", "-q", *requirements)
    return programs


def does_the_main_job(programs, folder):
    call(programs / "fempeds", "new", "-o", "s.toml", cwd=folder)
    call(programs / "fempeds", "run", "s.toml", "-o", "out/run", cwd=folder)
    call(programs / "python", "-m", "fempeds", "report", "out/run", cwd=folder)
    assert clearance_time(folder / "out/run") > 0
    assert (folder / "out/run/peak_density.png").exists()
    assert next(programs.parent.rglob("fempeds/py.typed"))


def clearance_time(directory):
    return json.loads((directory / "summary.json").read_text())["clearance_time"]


def assesses(programs, folder):
    call(programs / "fempeds", "assess", "s.toml", "-o", "cases", "--workers", 1, cwd=folder)
    cases = json.loads((folder / "cases/assessment.json").read_text())["cases"]
    assert cases[0]["clearance_time"] == pytest.approx(clearance_time(folder / "out/run"), rel=0.02)
    assert "data:image/png" in (folder / "cases/report.html").read_text(encoding="utf-8")


def runs_in_the_editor(programs, folder, browser):
    arguments = [programs / "fempeds", "edit", "s.toml", "--no-browser"]
    with subprocess.Popen(arguments, cwd=folder, stdout=subprocess.PIPE, text=True) as editor:
        try:
            address = editor.stdout.readline().split()[-1]
            with visiting(browser, address, folder / "s.toml") as user:
                user.click("Run")
                user.sees(f"{clearance_time(folder / 'out/run'):.1f} s", "#answer")
        finally:
            editor.kill()


@pytest.fixture
def away(tmp_path, monkeypatch):
    """A folder from which no program finds the checkout's package."""
    monkeypatch.delenv("PYTHONPATH", raising=False)
    return tmp_path


def test_the_module_gives_its_version_and_help_without_heavy_imports():
    assert call(sys.executable, "-m", "fempeds", "--version").split() == [
        "fempeds",
        version("fempeds"),
    ]
    imports = call(sys.executable, "-X", "importtime", "-m", "fempeds", "--help")
    assert not {"numpy", "numba", "shapely", "pyvista", "rich.console"} & set(imports.split())


@pytest.mark.verify
def test_a_wheel_with_no_extras_does_the_main_job_and_names_what_is_missing(away, browser):
    call(sys.executable, "-m", "build", "--wheel", "--outdir", away, ROOT)
    programs = installed(away, *away.glob("*.whl"))
    does_the_main_job(programs, away)
    assesses(programs, away)
    runs_in_the_editor(programs, away, browser)
    (away / "house.ifc").write_text("ISO-10303-21;\nHEADER;\nENDSEC;\nEND-ISO-10303-21;\n")
    assert "[ifc]" in call(programs / "fempeds", "inspect", "house.ifc", cwd=away, status=2)
    for name, extra in {"a.dwg": "dwg", "a.pdf": "pdf", "a.med": "hdf"}.items():
        (away / name).write_text("Its library is looked for first.")
        assert f"[{extra}]" in call(programs / "fempeds", "inspect", name, cwd=away, status=2)


@pytest.mark.verify
def test_a_git_url_with_every_extra_does_the_main_job(away):
    # Older versions of pip refuse a URL with no host.
    url = ROOT.as_uri().replace("file://", "file://localhost", 1)
    programs = installed(away, f"fempeds[all] @ git+{url}")
    does_the_main_job(programs, away)
    call(programs / "python", "-c", "import dask, ifcopenshell, imageio_ffmpeg, optuna, ot, pyproj")


@pytest.mark.verify
def test_the_lowest_declared_versions_pass_the_tests(away):
    extras = PROJECT["optional-dependencies"]
    declared = PROJECT["dependencies"] + [need for needs in extras.values() for need in needs]
    lowest = [need.replace(">=", "==") for need in declared if ">=" in need]
    programs = installed(away, f"{ROOT}[dev]", *lowest)
    call(programs / "pytest", "-q", "--tb=line", "-p", "no:cacheprovider", cwd=ROOT)

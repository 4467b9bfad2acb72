"""Compiled kernels after an upgrade, and with nowhere to keep them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fempeds

# The repulsion that an even density of 1 exerts ahead of the middle of a room: 2R sin(α/2).
SENSE = """
import numpy as np
from fempeds.behaviour.sectors import repulsion_sectors
from fempeds.cli.terminal import progress_bar
from fempeds.patches import Patches
from fempeds.meshing import Mesh

points = np.array([[0.0, 0.0], [30.0, 0.0], [0.0, 30.0]])
mesh = Mesh(points, np.zeros(3), np.array([[0, 1, 2]]), np.zeros(1, np.int32), ("",), 1, 30.0)
with progress_bar():
    known = mesh, mesh.twins, Patches(1), np.array([[1.0, 0.0]])
    zone = repulsion_sectors(*known, radius=1.0, angle=np.pi)
    out = zone.everywhere(np.ones(1))
print(out[0, 0])
"""


@pytest.fixture
def installed(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(Path(fempeds.__file__).parent, tmp_path / "fempeds", ignore=ignored)


def sense(package, script=SENSE, **settings):
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment |= {"PYTHONPATH": str(package.parent), **settings}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, cwd=package.parent, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    return float(done.stdout), done.stderr.decode()


def test_an_upgrade_that_changes_only_an_inlined_part_gives_the_new_result(installed):
    # Every edge is an exit, beyond which the floor is empty. The upgrade brings them to 0.25 m.
    script = SENSE.replace("mesh.twins", "np.full(3, -2)")
    value, said = sense(installed, script)
    assert value == pytest.approx(2.0, rel=1e-6) and "Compiling" in said
    assert "Compiling" not in sense(installed, script)[1]

    rays = installed / "meshing/rays.py"
    source = rays.read_text()
    head, tail = source.split('"""How far along the ray the half-edge lies."""')
    rays.write_text(f"{head}return 0.25{tail}")
    assert sense(installed, script)[0] == pytest.approx(0.5, rel=1e-6)


def test_with_no_writable_folder_it_compiles_and_says_so(installed, tmp_path):
    # A file where each folder would go stops even the superuser.
    for folder in [installed, *filter(Path.is_dir, installed.rglob("*"))]:
        (folder / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    value, said = sense(installed, HOME=str(home), XDG_CACHE_HOME=str(home))
    assert np.isclose(value, 2.0)
    assert "no writable folder" in said and "NUMBA_CACHE_DIR" in said

import json
import shutil
import subprocess
import sys

import pytest
from support import ROOT


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="Xvfb is not installed")
def test_the_window_slides_plays_pauses_and_changes_field_and_storey(results):
    result, driver = results("storeys"), ROOT / "tests/support/window_driver.py"
    # Xvfb would reset when a connection closes, and now and then refuse VTK's next.
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1280x960x24 -noreset"]
    child = subprocess.run(
        [*screen, sys.executable, driver, result.directory], capture_output=True, timeout=300
    )
    assert child.returncode == 0 and b"Traceback" not in child.stderr, child.stderr.decode()
    seen = json.loads(child.stdout)
    assert seen["start"]["window"] == "vtkXOpenGLRenderWindow"
    assert seen["slid"]["number"] == pytest.approx((len(result.times) - 1) / 4, abs=0.6)
    assert seen["played"]["number"] > seen["slid"]["number"]
    assert seen["waited"] == seen["paused"]
    assert [seen["raised"][key] for key in ("field", "storey", "view")] == ["speed", "ground", "3d"]
    assert seen["stepped"]["number"] == seen["paused"]["number"] + 1
    shown = [step["screen"] for name, step in seen.items() if name not in ("paused", "waited")]
    assert len(set(shown)) == len(shown)


@pytest.mark.skipif(sys.platform in ("win32", "darwin"), reason="These always have a screen")
def test_with_no_screen_it_says_so_and_offers_files(results, command, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    status, _, errors = command("view", results("room").directory)
    assert status == 2
    assert all(words in errors for words in ("no screen", ".png", ".mp4", "fempeds report"))

import os
import re
import signal
import subprocess
import sys

import psutil
import pytest
from support.study_files import wait_for

from fempeds.gmsh_session import gmsh_session
from fempeds.processes import Child, ChildCrashed, ChildFailed, ChildTimedOut

# It has no `__main__` guard. The second call hangs, after the child has said that it began.
SCRIPT = """
import os
from fempeds.processes import Child
with Child() as child:
    print(child.call(os.getpid), flush=True)
    child.call(exec, "import re, time; print('began', flush=True); {hang}", seconds={seconds})
"""
SLEEP, LOCKED = "time.sleep(1000)", "re.match('(a*)*b', 'a' * 99)"


def test_a_child_outlives_errors_and_what_it_prints_is_not_taken_for_an_answer():
    with Child({"GREETING": "hello"}) as child:
        assert child.call(os.write, 1, b"noise") == 5
        with pytest.raises(ChildFailed, match="ZeroDivisionError"):
            child.call(divmod, 1, 0)
        with pytest.raises(ChildFailed, match="SystemExit"):
            child.call(sys.exit, 1)
        assert child.call(os.getenv, "GREETING") == "hello"
    assert not child.folder.exists()


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [((os._exit, 7), ChildCrashed, "7"), ((re.match, "(a*)*b", "a" * 99), ChildTimedOut, None)],
)
def test_a_crash_or_a_hang_is_named_and_leaves_nothing(call, error, words):
    child = Child()
    pid = child.call(os.getpid)
    with pytest.raises(error, match=words):
        child.call(*call, seconds=1)
    assert not psutil.pid_exists(pid)
    assert not child.folder.exists()


def gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(sys.platform == "win32", reason="It has no such signals")
@pytest.mark.parametrize(
    ("stop", "hang", "seconds"),
    [
        ("SIGINT", LOCKED, None),
        ("SIGKILL", SLEEP, None),
        pytest.param("SIGKILL", LOCKED, 2, marks=pytest.mark.verify),
    ],
)
def test_no_child_outlives_its_parent(tmp_path, stop, hang, seconds):
    (tmp_path / "script.py").write_text(SCRIPT.format(hang=hang, seconds=seconds))
    with subprocess.Popen(
        [sys.executable, tmp_path / "script.py"],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | {"TMPDIR": str(tmp_path)},
    ) as parent:
        pid = int(parent.stdout.readline())
        assert parent.stdout.readline() == b"began\n"
        parent.send_signal(getattr(signal, stop))
        wait_for(lambda: gone(pid), seconds=30)
    assert seconds or not list(tmp_path.glob("fempeds-*"))


def test_a_closed_pipe_is_still_an_error_and_no_signal_after_gmsh_has_run():
    with gmsh_session():
        pass
    reading, writing = os.pipe()
    os.close(reading)
    with pytest.raises(BrokenPipeError), os.fdopen(writing, "wb", buffering=0) as pipe:
        pipe.write(b"!")

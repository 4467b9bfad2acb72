import gc
import os
import signal

import pytest
from hypothesis import settings

pytest_plugins = ["support.results"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

# As for the command: idle BLAS threads spin, and the collector keeps walking the imports' objects.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(200_000)

# A script's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Workers take files in this order. One compiles the solver while the others read plans, which
# needs none. The slow files follow, so that no worker is left alone with one at the end.
FIRST = (
    *("agents/test_on_plans.py", "plans/", "test_install.py", "editor/", "test_docs.py"),
    *("studies/", "runs/", "reports/", "assessment/", "building/", "density/", "paper/"),
    *("improvement/", "verification/"),
)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    def place(item):
        name = item.nodeid.removeprefix("tests/")
        return next((n for n, start in enumerate(FIRST) if name.startswith(start)), len(FIRST))

    items.sort(key=place)

from contextlib import contextmanager

import pytest
from support.drafting import PLACINGS, Draft

from fempeds.plans import isolation
from fempeds.processes import Child, ChildCrashed, ChildTimedOut


@pytest.fixture(params=PLACINGS, ids=["upright", "turned"])
def draft(request, tmp_path):
    return Draft(tmp_path, request.param)


@pytest.fixture(scope="module")
def one_parser():
    """A child process takes longer to start than a small file to read. Keep it while it lives."""
    living = []

    @contextmanager
    def child(*arguments, **options):
        living[:] = living or [Child(*arguments, **options)]
        try:
            yield living[0]
        except (ChildCrashed, ChildTimedOut):
            living.pop().end()
            raise

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(isolation, "Child", child)
        patch.setattr(isolation, "SECONDS", 10.0)
        yield
    for process in living:
        process.end()

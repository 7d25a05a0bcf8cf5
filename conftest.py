"""Draw without a screen in the tests and doctests, and leave no figure open."""

import os
import sys

import pytest

os.environ["MPLBACKEND"] = "Agg"
# Test workers already fill the cores; BLAS threads on top only slow them down.
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")

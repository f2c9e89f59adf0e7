import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from quietlead import _core

settings.register_profile("quick", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of PhysioNet recordings. CI must have it; elsewhere its tests skip."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("QUIETLEAD_DATA", default))
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            f"no recordings in {folder}: set QUIETLEAD_DATA"
        )
    return folder


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(params=_core.supported_isas())
def isa(request):
    """Run the test on each instruction set that this processor has."""
    before = _core.active_isa()
    _core.select_isa(request.param)
    yield request.param
    _core.select_isa(before)


@pytest.fixture(params=[np.float32, np.float64], ids=["float32", "float64"])
def dtype(request):
    return request.param


@pytest.fixture
def assert_close(dtype):
    """Compare at the precision of `dtype`, relative to the largest expected value."""

    def check(actual, expected, looser=1):
        assert actual.dtype == dtype
        assert actual.shape == np.shape(expected)
        scale = np.nanmax(np.abs(expected), initial=1e-3)
        tolerance = looser * (1e-5 if dtype is np.float32 else 1e-12)
        np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * scale)

    return check

import numpy as np
import pytest

import quietlead as ql


@pytest.mark.parametrize("fs", [100, 360, 999.99, 10_000])
def test_slope_is_in_units_a_second(fs):
    phase = 2 * np.pi * 5 * np.arange(round(fs)) / fs
    error = np.abs(ql.derivative(np.sin(phase), fs) / (10 * np.pi) - np.cos(phase))
    edge = round(0.02 * fs)  # where the fit is one-sided
    assert error[edge:-edge].max() < 0.001
    assert error.max() < 0.02


def test_axis_type_and_gaps_are_kept(rng, dtype):
    x = rng.standard_normal((500, 2)).astype(dtype)
    x[100:200, 0] = np.nan
    slope = ql.derivative(x, 250, axis=0)
    assert slope.dtype == dtype
    np.testing.assert_array_equal(np.isnan(slope), np.isnan(x))
    np.testing.assert_allclose(slope[:, 1], ql.derivative(x[:, 1], 250), atol=1e-3)


@pytest.mark.parametrize("length", [0, 1, 2, 4])
def test_a_short_constant_has_no_slope(length):
    np.testing.assert_allclose(ql.derivative(np.ones(length), 500), np.zeros(length), atol=1e-9)

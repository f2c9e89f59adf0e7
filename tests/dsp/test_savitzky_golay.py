import numpy as np
import pytest
from numpy.polynomial import Legendre
from scipy import signal

import quietlead as ql


@pytest.mark.parametrize(("window", "order"), [(1, 0), (5, 2), (6, 3), (25, 2), (25, 4), (101, 3)])
@pytest.mark.parametrize("deriv", [0, 1, 2])
def test_equals_scipy(isa, dtype, assert_close, rng, window, order, deriv):
    for n in [window, window + 1, 1009, 8193]:
        x = rng.normal(size=(2, n)).astype(dtype)
        expected = signal.savgol_filter(x.astype(float), window, order, deriv, delta=0.5)
        assert_close(
            ql.savgol(x, window, order, deriv=deriv, delta=0.5),
            expected,
            100 if dtype is np.float64 else 3,
        )


@pytest.mark.parametrize(("window", "order"), [(501, 6), (4001, 20), (65, 64)])
def test_long_windows_keep_polynomials(isa, rng, window, order):
    t = np.arange(2 * window)
    curve = Legendre(rng.normal(size=order + 1), domain=[0, t[-1]])
    np.testing.assert_allclose(ql.savgol(curve(t), window, order), curve(t), atol=1e-11)


@pytest.mark.parametrize("window", [15, 19, 25, 35, 301, 8191])
@pytest.mark.parametrize(("order", "deriv"), [(0, 0), (2, 0), (3, 0), (2, 1), (3, 2), (1, 2)])
def test_running_sums_do_not_drift(isa, rng, window, order, deriv):
    x = 300 + rng.normal(size=(40_009, 2)).T
    t = np.linspace(-1, 1, window)
    fit = np.linalg.pinv(np.vander(t, order + 1, increasing=True))
    taps = fit[deriv] * max(deriv, 1) if deriv <= order else 0 * t
    expected = signal.fftconvolve(x, taps[None, ::-1], "valid", axes=1)
    y = ql.savgol(x, window, order, deriv=deriv, delta=2 / (window - 1), workers=1)
    np.testing.assert_allclose(y[:, window // 2 : -(window // 2)], expected, rtol=0, atol=2e-9)
    np.testing.assert_array_equal(
        y, ql.savgol(x, window, order, deriv=deriv, delta=2 / (window - 1), workers=2)
    )


def test_derivative_of_a_long_window(rng):
    t = np.arange(2000)
    curve = Legendre(rng.normal(size=7), domain=[0, t[-1]])
    np.testing.assert_allclose(ql.savgol(curve(t), 501, 6, deriv=1), curve.deriv()(t), atol=1e-13)


def test_weights_of_25_points():
    weights = 5175 * ql.savgol(np.arange(99) == 49, 25, 2)
    np.testing.assert_allclose(weights[[49, 54, 61]], [467, 342, -253])


@pytest.mark.parametrize("n", [1, 2, 3, 10])
def test_short_lead_is_fitted_whole(rng, n):
    x, t = rng.normal(size=n), np.arange(n)
    np.testing.assert_allclose(ql.savgol(x, 25, 2), np.polyval(np.polyfit(t, x, min(2, n - 1)), t))


@pytest.mark.parametrize(
    "bad",
    [{"window": 0}, {"window": 5.5}, {"order": 5}, {"order": -1}, {"deriv": -1}, {"delta": 0}],
)
def test_bad_arguments(bad):
    with pytest.raises(ql.QuietleadError, match=next(iter(bad))):
        ql.savgol(np.ones(10), **{"window": 5, "order": 2, **bad})

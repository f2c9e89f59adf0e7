"""The stationary wavelet transform and wavelet Wiener filtering beside PyWavelets."""

import numpy as np
import pytest
import pywt

import quietlead as ql

LEVELS = 4


def pywt_swt(x, wavelet):
    return pywt.swt(x, wavelet, LEVELS, trim_approx=True)


def noise_level(band):
    return np.median(np.abs(band), axis=-1, keepdims=True) / 0.6745


def garrote(band, limit):
    above = np.abs(band) > limit
    return np.where(above, band - limit**2 / np.where(above, band, 1), 0)


def pywt_wiener(x):
    smooth, *details = pywt_swt(x, "haar")
    pilot = pywt.iswt([smooth, *(garrote(d, 3 * noise_level(d)) for d in details)], "haar")
    smooth, *details = pywt_swt(x, "db3")
    powers = (band**2 for band in pywt_swt(pilot, "db3")[1:])
    weighted = (d * p / (p + noise_level(d) ** 2) for d, p in zip(details, powers, strict=True))
    return pywt.iswt([smooth, *weighted], "db3")


def whole_and_by_lead(peer):
    """A lead fits the cache and a record does not, so either way may be the faster."""
    return {"pywt": peer, "pywt by lead": lambda x: np.stack([peer(lead) for lead in x])}


ROUND_TRIP = {
    "quietlead": lambda x: ql.iswt(ql.swt(x, "db3", LEVELS, workers=1), "db3", workers=1),
    **whole_and_by_lead(lambda x: pywt.iswt(pywt_swt(x, "db3"), "db3")),
}


@pytest.mark.parametrize("name", ROUND_TRIP)
def test_swt_and_inverse(race, ecg, name):
    race("SWT and inverse", ROUND_TRIP, name, ecg)


WIENER_PEERS = whole_and_by_lead(pywt_wiener)


@pytest.mark.parametrize("name", ["quietlead", *WIENER_PEERS])
def test_wavelet_wiener(race, ecg, fs, name):
    def ours(x):
        return ql.denoise(x, fs, "wavelet_wiener", levels=LEVELS, workers=1)

    # The peer wraps at the edges, and takes its medians over all coefficients, not a sample.
    race("Wavelet Wiener", {"quietlead": ours, **WIENER_PEERS}, name, ecg, tolerance=0.01)

"""Convolution and Savitzky-Golay smoothing beside SciPy."""

import pytest
from scipy import signal

import quietlead as ql

TAPS = signal.firwin(4465, 0.75, window=("kaiser", 3.4), pass_zero=False, fs=1000)


def scipy_fir(convolve):
    # The taps take the signal's type, or SciPy would compute float32 in float64.
    return lambda x: convolve(x, TAPS.astype(x.dtype)[None], mode="same", axes=-1)


FIR = {
    "quietlead": lambda x: ql.convolve(x, TAPS, workers=1),
    "scipy.oaconvolve": scipy_fir(signal.oaconvolve),
    "scipy.fftconvolve": scipy_fir(signal.fftconvolve),
}

SAVGOL = {
    "quietlead": lambda x: ql.savgol(x, 25, 3, workers=1),
    "scipy.savgol_filter": lambda x: signal.savgol_filter(x, 25, 3),
}


@pytest.mark.parametrize("name", FIR)
def test_long_fir(race, ecg, name):
    race("4465-tap FIR", FIR, name, ecg)


@pytest.mark.parametrize("name", SAVGOL)
def test_savgol(race, ecg, name):
    race("Savitzky-Golay, 25 points", SAVGOL, name, ecg)

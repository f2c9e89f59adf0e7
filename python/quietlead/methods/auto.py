"""The default pipeline: baseline, mains, adaptive Wiener."""

from functools import lru_cache

from quietlead.dsp.contract import Floats
from quietlead.dsp.convolution import filter_centred
from quietlead.dsp.gaps import around_gaps, longest_dropout
from quietlead.methods.adaptive_wiener import adaptive_wiener


@lru_cache(maxsize=16)
def _wander_and_mains_taps(fs: float) -> Floats:
    from scipy import signal

    notches = [edge for hz in (50, 60) if hz + 1 < fs / 2 for edge in (hz - 0.7, hz + 0.7)]
    taps = signal.firwin(2 * round(3 * fs) + 1, [0.4, *notches], pass_zero=False, fs=fs)
    return taps - taps.mean()


def auto(signals: Floats, fs: float, workers: int) -> Floats:
    def run(piece: Floats, _start: int) -> Floats:
        filtered = filter_centred(piece, _wander_and_mains_taps(fs), workers)
        return adaptive_wiener(filtered, fs, workers)

    return around_gaps(run, signals, longest_dropout(fs), workers)

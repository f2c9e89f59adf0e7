"""Finding the QRS complexes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quietlead.dsp.checks import check_choice, check_rate, check_workers
from quietlead.dsp.contract import Floats, Indices, as_signals
from quietlead.dsp.gaps import fill_gaps, longest_dropout


def _by_energy(record: Floats, fs: float) -> Indices:
    from scipy import ndimage, signal

    if record.size == 0 or record.shape[-1] < 0.2 * fs:
        return np.empty(0, np.int64)
    sos = signal.butter(2, (6, 25), "band", fs=fs, output="sos")
    power = (signal.sosfiltfilt(sos, record - record[:, :1]) ** 2).sum(0)
    energy = np.sqrt(np.abs(ndimage.uniform_filter1d(power, round(0.1 * fs))))
    peaks = signal.find_peaks(energy, distance=0.22 * fs)[0]
    level = ndimage.maximum_filter1d(energy, round(2 * fs))[peaks]
    peaks = peaks[energy[peaks] > 0.35 * ndimage.median_filter(level, 15)]
    half = round(0.06 * fs)
    around = np.clip(peaks[:, None] + np.arange(-half, half + 1), 0, len(power) - 1)
    return np.asarray(around[np.arange(len(peaks)), power[around].argmax(1)], np.int64)


def detect_beats(
    x: ArrayLike, fs: float, method: str = "auto", *, axis: int = -1, workers: int | None = None
) -> Any:
    """Give the sorted sample indices of the beats, one array for all leads of a record."""
    rate, threads = check_rate(fs), check_workers(workers)
    check_choice("method", method, ["auto"])
    signals, layout = as_signals(x, axis)
    filled, _ = fill_gaps(signals, longest_dropout(rate), threads)
    found = np.empty(len(filled), object)
    for i, record in enumerate(filled):
        found[i] = _by_energy(record, rate)
    return found.reshape(layout.batch[:-1]).tolist()

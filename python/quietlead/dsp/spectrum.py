"""Gains on the spectrum of a whole lead."""

from collections.abc import Callable

import numpy as np

from quietlead.dsp.contract import Floats

_SAMPLES_WORTH_A_THREAD = 1 << 15


def cosine_spectrum(lead: Floats, fs: float) -> tuple[Floats, float]:
    """Give the orthonormal spectrum of a lead and its mirror image, and the spacing in hertz."""
    from scipy import fft

    size = fft.next_fast_len(len(lead), real=True)
    padded = np.pad(lead, (0, size - len(lead)), "symmetric")
    return fft.dct(padded, norm="ortho", overwrite_x=True), fs / (2 * size)


def scale_spectrum(
    signals: Floats, fs: float, gain: Callable[[Floats, float], Floats], workers: int
) -> Floats:
    """Multiply each finite lead's `cosine_spectrum` by `gain(spectrum, spacing)`."""
    from scipy import fft

    out = np.empty(signals.shape, signals.dtype)

    def filter_lead(row: tuple[int, ...]) -> None:
        spectrum, spacing = cosine_spectrum(signals[row], fs)
        spectrum *= gain(spectrum, spacing)
        out[row] = fft.idct(spectrum, norm="ortho", overwrite_x=True)[: signals.shape[-1]]

    rows = list(np.ndindex(signals.shape[:2]))
    if min(workers, len(rows)) == 1 or signals.shape[-1] < _SAMPLES_WORTH_A_THREAD:
        for row in rows:
            filter_lead(row)
    else:
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(filter_lead, rows))
    return out

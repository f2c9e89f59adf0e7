"""How close an estimate comes to the truth."""

import numpy as np
from numpy.typing import ArrayLike

from quietlead._errors import QuietleadError


def snr(clean: ArrayLike, estimate: ArrayLike, *, axis: int = -1) -> float:
    """Signal-to-noise ratio of an estimate in dB, over all leads together.

    Each lead's mean is left out of both the signal and the error, since an ECG has no true zero.
    So are samples that are missing in either array.

    Parameters
    ----------
    clean, estimate : array_like
        The truth and the estimate of it, of one shape.
    axis : int
        The time axis.

    Returns
    -------
    float
        Infinite for a perfect estimate.

    Examples
    --------
    >>> round(snr([1, -1, 1, -1], [1.1, -1.1, 1.1, -1.1]), 6)
    20.0
    """
    truth, guess = np.asarray(clean, dtype=np.float64), np.asarray(estimate, dtype=np.float64)
    if truth.shape != guess.shape:
        raise QuietleadError(
            f"clean and estimate must have one shape, not {truth.shape} and {guess.shape}"
        )
    if not -truth.ndim <= axis < truth.ndim:
        raise QuietleadError(f"axis {axis} does not exist in an array of shape {truth.shape}")
    known = np.isfinite(truth) & np.isfinite(guess)
    if not known.any():
        raise QuietleadError("clean and estimate share no finite sample to compare")
    truth, guess = np.where(known, truth, 0), np.where(known, guess, 0)
    count = np.maximum(known.sum(axis=axis, keepdims=True), 1)
    signal, error = (
        np.sum((x - x.sum(axis=axis, keepdims=True) / count) ** 2, where=known)
        for x in (truth, guess - truth)
    )
    if error == 0:
        return np.inf
    return float(10 * np.log10(signal / error)) if signal else -np.inf

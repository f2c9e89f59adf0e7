"""Gaps: samples that are NaN or infinite. Kernels never see them."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quietlead import _core
from quietlead.dsp.contract import Floats, Indices


def longest_dropout(fs: float | None = None) -> int:
    """Give the most missing samples in a row that are bridged. A longer run is a gap with edges."""
    return max(8, round(0.02 * (fs or 0)))


def runs(mask: NDArray[Any]) -> Indices:
    """Give the (start, stop) of each run of true values."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def stretches(missing: NDArray[np.bool_], dropout: int) -> list[tuple[int, int]]:
    """Give the (start, stop) of what lies between long gaps. Each begins and ends on a sample."""
    present = runs(~missing)
    apart = np.flatnonzero(present[1:, 0] - present[:-1, 1] > dropout)
    starts = np.concatenate([present[:1, 0], present[apart + 1, 0]])
    stops = np.concatenate([present[apart, 1], present[-1:, 1]])
    return list(zip(starts.tolist(), stops.tolist(), strict=True))


def _bridged_stretches(
    lead: Floats, missing: NDArray[np.bool_], dropout: int
) -> Iterator[tuple[int, int, Floats]]:
    for start, stop in stretches(missing, dropout):
        piece, holes = lead[start:stop], np.flatnonzero(missing[start:stop])
        if len(holes):
            sides = np.setdiff1d(np.union1d(holes - 1, holes + 1), holes)
            piece = piece.copy()
            piece[holes] = np.interp(holes, sides, piece[sides])
        yield start, stop, piece


def around_gaps(
    kernel: Callable[[Floats, int], Floats], signals: Floats, dropout: int, workers: int
) -> Floats:
    """Apply a kernel that treats each lead alone and keeps its length.

    `kernel(piece, start)` gets finite (records, leads, samples) and their first sample's index.
    """
    if signals.size == 0:
        return np.empty(signals.shape, signals.dtype)
    gapped = _core.gapped_rows(signals, workers)
    if not gapped.any():
        return kernel(signals, 0)
    out = np.empty(signals.shape, signals.dtype)
    for first, last in runs(~gapped.any(axis=1)):
        out[first:last] = kernel(signals[first:last], 0)
    for record in np.flatnonzero(gapped.any(axis=1)):
        for lead, result in zip(signals[record], out[record], strict=True):
            missing = ~np.isfinite(lead)
            for start, stop, piece in _bridged_stretches(lead, missing, dropout):
                result[start:stop] = kernel(piece[None, None], start)[0, 0]
            result[missing] = np.nan
    return out


def fill_gaps(
    signals: Floats, dropout: int, workers: int
) -> tuple[Floats, NDArray[np.bool_] | None]:
    """Give finite signals, and where they were not (None if nowhere).

    Dropouts are bridged, and each half of a long gap mirrors the samples on its side.
    """
    if signals.size == 0 or not (gapped := _core.gapped_rows(signals, workers)).any():
        return signals, None
    missing = ~np.isfinite(signals)
    filled = np.where(missing, 0, signals)
    for row in zip(*np.nonzero(gapped), strict=True):
        pieces = list(_bridged_stretches(signals[row], missing[row], dropout))
        begin = 0
        for i, (start, stop, piece) in enumerate(pieces):
            end = (stop + pieces[i + 1][0]) // 2 if i + 1 < len(pieces) else signals.shape[-1]
            filled[row][begin:end] = np.pad(piece, (start - begin, end - stop), "symmetric")
            begin = end
    return filled, missing

"""Gaps and the `beats` option, for the methods that need to know where the beats are."""

from collections.abc import Callable
from typing import Any

import numpy as np

from quietlead._errors import QuietleadError
from quietlead.beats.detection import detect_beats
from quietlead.dsp.contract import Floats, Indices
from quietlead.dsp.gaps import around_gaps, longest_dropout

# Takes finite (1, leads, samples) and sorted beats, which may lie a little beyond the ends.
BeatKernel = Callable[[Floats, Indices], Floats]
_NEARBY = 0.5  # seconds: a beat in a gap can reach this far out of it


def _check_indices(beats: Any, samples: int) -> Indices:
    advice = "beats must be one row of whole sample indices, as detect_beats gives them"
    try:
        values = np.asarray(beats)
    except ValueError as error:
        raise QuietleadError(advice) from error
    if values.ndim != 1 or values.dtype.kind not in "iuf" or (values != np.rint(values)).any():
        raise QuietleadError(f"{advice}; for times in seconds, multiply by fs and round")
    if values.size and not 0 <= values.min() <= values.max() < samples:
        raise QuietleadError(
            f"beats run from {values.min()} to {values.max()}, but the samples from 0 to "
            f"{samples - 1}; pass the beats of this signal"
        )
    return np.unique(values.astype(np.int64))


def _beats_of_records(beats: Any, records: int, samples: int) -> list[Indices]:
    def rows(nested: Any) -> list[Any]:
        is_sequence = isinstance(nested, list | tuple) or getattr(nested, "ndim", 0) > 0
        if is_sequence and len(nested) and hasattr(nested[0], "__len__"):
            return [nested] if isinstance(nested[0], str) else [r for n in nested for r in rows(n)]
        return [nested]

    found = rows(beats)
    if len(found) != records:
        raise QuietleadError(
            f"beats has {len(found)} rows for {records} records; give each record one row, "
            "which all its leads share"
        )
    return [_check_indices(row, samples) for row in found]


def _apply_to_record(
    kernel: BeatKernel, record: Floats, fs: float, beats: Indices | None, workers: int
) -> Floats:
    # A lead with a gap gains from the beats in the others. A lone lead is searched in pieces.
    if beats is None and record.shape[1] > 1:
        beats = detect_beats(record, fs, workers=workers)[0]
    reach = round(_NEARBY * fs)

    def run(piece: Floats, start: int) -> Floats:
        if beats is None:
            return kernel(piece, detect_beats(piece, fs, workers=workers)[0])
        first, last = np.searchsorted(beats, [start - reach, start + piece.shape[-1] + reach])
        return kernel(piece, beats[first:last] - start)

    return around_gaps(run, record, longest_dropout(fs), workers)


def apply_with_beats(
    kernel: BeatKernel, signals: Floats, fs: float, beats: object, workers: int
) -> Floats:
    """Run `kernel` on each record, around its gaps, with the caller's beats or detected ones."""
    if signals.size == 0:
        return np.empty(signals.shape, signals.dtype)
    records, _, samples = signals.shape
    given = [None] * records if beats is None else _beats_of_records(beats, records, samples)
    if records == 1:
        return _apply_to_record(kernel, signals, fs, given[0], workers)
    out = np.empty(signals.shape, signals.dtype)
    for i, found in enumerate(given):
        out[i : i + 1] = _apply_to_record(kernel, signals[i : i + 1], fs, found, workers)
    return out

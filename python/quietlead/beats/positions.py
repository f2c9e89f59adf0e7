"""Beat positions that the caller gives."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quietlead._errors import QuietleadError
from quietlead.beats.detection import detect_beats
from quietlead.dsp.contract import Floats, Indices, Layout, as_floats


def as_positions(beats: ArrayLike, samples: int) -> Indices:
    """Check the beats of one record of that many samples."""
    values = as_floats(beats, "beats")
    if values.ndim != 1:
        raise QuietleadError(
            f"beats must be one row of sample indices for a record; it has shape {values.shape}"
        )
    if not (values == np.rint(values)).all():
        raise QuietleadError(
            "beats must be whole sample indices; drop any NaN, and give np.rint(seconds * fs) "
            "for times"
        )
    if not (values[1:] > values[:-1]).all():
        raise QuietleadError("beats must rise, with no repeats; pass np.unique(beats)")
    if len(values) and (values[0] < 0 or values[-1] >= samples):
        raise QuietleadError(
            f"beats run from {values[0]:.0f} to {values[-1]:.0f}, but x has {samples} samples; "
            "give indices into x, and check axis"
        )
    return values.astype(np.int64)


def beats_of_records(
    beats: Any, signals: Floats, layout: Layout, fs: float, workers: int
) -> list[Indices]:
    """Give the beats of each of (records, leads, samples): the caller's, or else those found."""
    if beats is None:
        return list(detect_beats(signals, fs, workers=workers))
    rows = [beats]
    for extent in layout.batch[:-1]:
        nested = [row if isinstance(row, list | tuple) else np.atleast_1d(row) for row in rows]
        if any(len(row) != extent for row in nested):
            raise QuietleadError(
                f"x is a batch of shape {layout.batch[:-1]}, so beats must hold one array of "
                "indices for each record, as detect_beats gives"
            )
        rows = [item for row in nested for item in row]
    return [as_positions(row, signals.shape[-1]) for row in rows]

"""Where data records lie among the columns of a record's signals."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from quietlead._errors import QuietleadError
from quietlead.io._edf.calibration import Calibration

_ADVISED_BYTES = 61440  # the standard's advice for a data record
_MOST_FRAMES = 1 << 17


@dataclass(frozen=True)
class Run:
    """Data records that follow each other without a break."""

    column: int
    records: int


@dataclass(frozen=True)
class EdfLayout:
    """The `file_layout` of a record that was read from EDF or BDF."""

    plus: bool
    discontinuous: bool
    duration: Decimal
    calibrations: tuple[Calibration, ...]


def first_due(column: int, own: int, size: int) -> int:
    """The index of a lead's first own sample at or after a column; see `_frames.gather`."""
    return (column - 1) * own // size + 1


def rate_of(columns: int, duration: Decimal) -> float:
    return float(columns / Fraction(duration))


def choose_duration(
    fs: float, size: int, frame_bytes: int, length: int, before: Decimal | None
) -> tuple[int, Decimal]:
    """Columns and seconds of a data record, for frames of `size` columns.

    In order of weight: the rate is exact, or as near as can be; the duration is as `before`; the
    record is of the advised size; no padding is needed; it lasts about a second.
    """
    if before:
        columns = round(fs * float(before) / size) * size
        if rate_of(columns, before) == fs and len(f"{before:f}") <= 8:
            return columns, before
    most = int(np.clip(100 * fs / size, 1, _MOST_FRAMES))
    counts = size * np.arange(1, most + 1)
    seconds = counts / fs
    places = 10 ** np.clip(6 - np.floor(np.log10(np.maximum(seconds, 1))), 0, None)
    written = np.rint(seconds * places) / places
    error = np.abs(written / seconds - 1)
    padded = (length % counts > 0) | (seconds < 0.1) | (seconds > 10)
    large = counts // size * frame_bytes > _ADVISED_BYTES
    best = np.lexsort((np.abs(np.log(seconds)), padded, large, np.maximum(error, 1e-14)))[0]
    if error[best] > 1e-6:
        raise QuietleadError(f"EDF cannot state a rate of {fs:g} Hz: choose another format")
    return int(counts[best]), Decimal(str(written[best])).normalize()

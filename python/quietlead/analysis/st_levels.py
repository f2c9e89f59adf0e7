"""The ST level of each beat and lead."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from quietlead._errors import QuietleadError
from quietlead.analysis.st_rules import clinical_level, liu_level, usual_offset
from quietlead.beats.composites import running_composite
from quietlead.beats.delineation import delineate
from quietlead.beats.epochs import cut_epochs
from quietlead.beats.positions import given_or_found
from quietlead.dsp.checks import (
    check_choice,
    check_integer,
    check_number,
    check_rate,
    check_workers,
)
from quietlead.dsp.contract import Floats, Indices, as_signals

ST_RULES = ("clinical", "liu")
_COMPOSITES = ("median", "mean", "trimmed")
# Seconds to each side of a beat that hold all that its measurement looks at.
_REACH = 0.4
# A record is measured in blocks of about this many samples, over all leads.
_BLOCK = 1 << 20


@dataclass(frozen=True, eq=False)
class STLevels:
    """What `measure_st` finds. NumPy takes it as its `level`.

    Attributes
    ----------
    level : ndarray
        (leads, beats), or (beats,) from one dimension, in the input's unit. Elevation is positive.
        NaN where a gap, a flat lead or an end of the record leaves nothing to measure.
    point : ndarray
        The sample, with its fraction, at which each level was read. The shape of `level`.
    j_point : ndarray
        The end of each QRS over all leads, in samples, (beats,).
    beats : ndarray of int64
        The sample index of each beat.
    fs : float
        Sampling rate in Hz.
    duration : float
        Length of the record in seconds.

    Examples
    --------
    >>> from quietlead.evaluation import synthetic_ecg
    >>> st = ql.measure_st(synthetic_ecg(10, 500).signals, 500)
    >>> st.level.shape == (12, len(st.times))
    True
    """

    level: Floats
    point: Floats
    j_point: Floats
    beats: Indices
    fs: float
    duration: float

    @property
    def times(self) -> Floats:
        """Seconds from the start of the record to each beat."""
        return self.beats / self.fs

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.level, dtype) if copy else np.asarray(self.level, dtype)


class _Settings(NamedTuple):
    fs: float
    rule: str
    offset: float | None
    beats_combined: int
    composite: str
    workers: int


def _blocks(beats: Indices, leads: int, fs: float) -> Iterator[tuple[int, int]]:
    """Give runs of beats that are few in number and near in time."""
    span = max(_BLOCK // leads, round(30 * fs))
    taken = np.maximum(np.diff(beats, prepend=beats[0]), 2 * _REACH * fs).cumsum()
    return pairwise([0, *np.flatnonzero(np.diff(taken // span)) + 1, len(beats)])


def _composites(
    record: Floats, beats: Indices, skip: int, how: _Settings
) -> tuple[Floats, Indices, Indices]:
    """Lay the running composites end to end. Give them, their beats, and those in the record."""
    epochs = cut_epochs(record, how.fs, beats, before=_REACH, after=_REACH, workers=how.workers)
    signals, anchor = epochs.signals, epochs.anchor
    present = np.isfinite(signals)
    # Without a common level, the median would follow the wander instead of the beats.
    lead_in = np.s_[..., anchor // 2 : anchor]
    signals -= np.nansum(signals[lead_in], -1, keepdims=True) / np.maximum(
        present[lead_in].sum(-1, keepdims=True), 1
    )
    running = running_composite(
        signals, how.composite, count=how.beats_combined, workers=how.workers
    )[:, skip:]
    # Earlier beats must not stand in for one that is missing.
    running[~present[:, skip:, anchor]] = np.nan
    anchors = anchor + running.shape[-1] * np.arange(running.shape[1])
    return running.reshape(len(record), -1), anchors, epochs.beats[skip:]


def _measure(record: Floats, beats: Indices, how: _Settings) -> tuple[Floats, Floats, Floats]:
    level = np.full((len(record), len(beats)), np.nan, record.dtype)
    point, j_point = np.full(level.shape, np.nan), np.full(len(beats), np.nan)
    if level.size == 0:
        return level, point, j_point
    offsets = usual_offset(beats, how.fs) if how.offset is None else np.full(len(beats), how.offset)
    for first, stop in _blocks(beats, len(record), how.fs):
        if how.beats_combined > 1:
            lead_in, kept = min(first, how.beats_combined - 1), slice(None)
            piece, inside, outside = _composites(
                record, beats[first - lead_in : stop], lead_in, how
            )
        else:
            # A beat's neighbours bound the search for its QRS.
            begin, reach = max(first - 1, 0), round(_REACH * how.fs)
            start = max(beats[first] - 2 * reach, 0)
            piece = record[:, start : beats[stop - 1] + 2 * reach]
            outside = beats[begin : stop + 1]
            outside = outside[(outside >= start) & (outside < start + piece.shape[-1])]
            inside = outside - start
            kept = slice(*np.searchsorted(outside, [beats[first], beats[stop - 1] + 1]))
        waves = delineate(piece, how.fs, inside, workers=how.workers)
        if how.rule == "liu":
            found, at = liu_level(piece, how.fs, waves, kept)
        else:
            found, at = clinical_level(piece, how.fs, waves, kept, offsets[first:stop])
        shift = (outside - inside)[kept]
        level[:, first:stop] = found
        point[:, first:stop] = np.where(np.isnan(found), np.nan, at + shift)
        j_point[first:stop] = waves.combined.qrs_end[kept] + shift
    return level, point, j_point


def measure_st(
    x: ArrayLike,
    fs: float,
    beats: ArrayLike | None = None,
    *,
    rule: str = "clinical",
    offset: float | None = None,
    count: int = 1,
    composite: str = "median",
    axis: int = -1,
    workers: int | None = None,
) -> Any:
    """Measure the ST level of each beat in each lead.

    The signal is taken as it is, so denoise a noisy or wandering one first.

    Parameters
    ----------
    x : array_like
        A lead, a record or a batch, in any unit. NaN and infinity mark gaps.
    fs : float
        Sampling rate in Hz.
    beats : array_like of int, optional
        Rising sample indices; for a batch, one such array for each record. By default those of
        `detect_beats`.
    rule : str
        "clinical" reads the level `offset` after the J point, against the PR segment. "liu" reads
        it 40 ms after the first inflection past the S minimum, against the Q minimum, so it
        includes the depth of Q.
    offset : float, optional
        Seconds after the J point, up to 0.2, for the clinical rule. By default 0.08, and 0.06
        where the rate is over 120 a minute.
    count : int
        Measure each beat on the composite of this many beats, itself and those before it.
    composite : str
        "median", "mean" or "trimmed": how those beats are combined.
    axis : int
        The axis of time.
    workers : int, optional
        Threads; by default the usable cores.

    Returns
    -------
    STLevels
        A batch gives a list with one for each record.

    Examples
    --------
    >>> from quietlead.evaluation import synthetic_ecg
    >>> ecg = synthetic_ecg(10, 500, leads=["II"], st_level=-0.2)
    >>> round(float(np.nanmedian(ql.measure_st(ecg.signals, 500).level)), 1)
    -0.2
    """
    how = _Settings(
        check_rate(fs),
        check_choice("rule", rule, ST_RULES),
        None if offset is None else check_number("offset, in seconds,", offset, 0, 0.2),
        check_integer("count", count, 1, 1000),
        check_choice("composite", composite, _COMPOSITES),
        check_workers(workers),
    )
    if rule == "liu" and offset is not None:
        raise QuietleadError("offset belongs to the clinical rule; leave it out with rule='liu'")
    signals, layout = as_signals(x, axis)
    found = np.empty(len(signals), object)
    leads = slice(None) if layout.batch else 0
    for i, positions in enumerate(given_or_found(beats, signals, how.fs, how.workers)):
        level, point, j_point = _measure(signals[i], positions, how)
        duration = signals.shape[-1] / how.fs
        found[i] = STLevels(level[leads], point[leads], j_point, positions, how.fs, duration)
    return found.reshape(layout.batch[:-1]).tolist()

"""Where on a delineated beat the ST level is read. Each rule gives the levels and their places."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quietlead.beats.delineation import Waves
from quietlead.beats.wave_search import gaussian_filters
from quietlead.dsp.contract import Floats, Indices

# One cycle of 50 Hz mains, as for the isoelectric level.
_LEVEL_WIDTH = 0.02
_FAST_RR = 0.5
_LIU_DELAY = 0.04
_LIU_SMOOTHING = 0.004
_LIU_SEARCH = 0.12


def usual_offset(beats: Indices, fs: float) -> Floats:
    """Give 60 ms where the nine nearest intervals mean over 120 beats a minute, or else 80."""
    if len(beats) < 2:
        return np.full(len(beats), 0.08)
    width = min(9, len(beats) - 1)
    rr = np.median(sliding_window_view(np.diff(beats) / fs, width), axis=-1)
    return np.where(rr < _FAST_RR, 0.06, 0.08).take(np.arange(len(beats)) - 5, mode="clip")


def _following(record: Floats, starts: Floats, length: int) -> Floats:
    """Give `length` samples from each of (leads, beats), NaN where there are none."""
    at = np.nan_to_num(starts, nan=-length).astype(np.int64)[..., None] + np.arange(length)
    samples = record[np.arange(len(record))[:, None, None], at.clip(0, record.shape[-1] - 1)]
    return np.where((at >= 0) & (at < record.shape[-1]) & np.isfinite(samples), samples, np.nan)


def level_at(record: Floats, fs: float, points: Floats, seconds: float = _LEVEL_WIDTH) -> Floats:
    """Give the mean of each lead around each point. Under half of it may be missing."""
    width = max(seconds * fs, 1)
    starts = np.floor(points - width / 2 + 0.5)
    samples = _following(record, starts, int(width) + 2)
    distance = np.abs((starts - points)[..., None] + np.arange(samples.shape[-1]))
    weights = np.where(np.isnan(samples), 0, np.clip(width / 2 + 0.5 - distance, 0, 1))
    total = weights.sum(-1)
    mean: Floats = np.nansum(weights * samples, -1) / np.where(total > width / 2, total, np.nan)
    return mean


def clinical_level(
    record: Floats, fs: float, waves: Waves, kept: slice, offsets: Floats
) -> tuple[Floats, Floats]:
    points = waves.combined.qrs_end[kept] + offsets * fs
    return level_at(record, fs, points) - waves.isoelectric[:, kept], points


def _lowest(record: Floats, first: Floats, last: Floats) -> Floats:
    """Give where each lead is lowest from `first` to `last`."""
    first = np.rint(first)
    spans = np.rint(last) - first
    samples = _following(record, first, int(np.nanmax(spans, initial=0)) + 1)
    inside = (np.arange(samples.shape[-1]) <= spans[..., None]) & ~np.isnan(samples)
    lowest: Floats = first + np.where(inside, samples, np.inf).argmin(-1)
    return lowest


def _inflection(record: Floats, fs: float, troughs: Floats) -> Floats:
    """Give the first zero of the second derivative after each trough."""
    taps = gaussian_filters(_LIU_SMOOTHING * fs, 1.0)[2]
    samples = _following(record, troughs - len(taps) // 2, round(_LIU_SEARCH * fs) + len(taps))
    samples = samples - samples[..., :1]
    bend = np.einsum("lbst,t->lbs", sliding_window_view(samples, len(taps), -1), taps)
    ended = ~(bend[..., 1:] > 0)
    last = ended.argmax(-1)[..., None]
    before, after = (np.take_along_axis(bend, last + i, -1)[..., 0] for i in (0, 1))
    share = np.divide(before, before - after, out=np.zeros_like(before), where=before > 0)
    return np.where(ended.any(-1) & ~np.isnan(after), troughs + last[..., 0] + share, np.nan)


def liu_level(record: Floats, fs: float, waves: Waves, kept: slice) -> tuple[Floats, Floats]:
    onset, end = waves.qrs_onset[:, kept], waves.qrs_end[:, kept]
    # The trough of a QS complex is no reference for a level, so its onset stands for Q and R.
    crest = np.where(np.isnan(waves.r_peak[:, kept]), onset, waves.r_peak[:, kept])
    points = _inflection(record, fs, _lowest(record, crest, end)) + _LIU_DELAY * fs
    q_minimum = level_at(record, fs, _lowest(record, onset, crest), 0)
    return level_at(record, fs, points, 0) - q_minimum, points

"""The default denoiser. docs/auto.md describes it; here are its gaps and the caller's beats."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from quietlead import _core
from quietlead.beats.positions import beats_of_records
from quietlead.dsp.contract import Floats, Indices
from quietlead.dsp.gaps import longest_dropout, runs, stretches_of


def _level_gaps(lead: Floats, fs: float) -> None:
    """Fill each gap with a straight line, in which the kernel sees a lead that is unplugged.

    A long one runs between the levels on its sides, since it may have cut into a QRS.
    """
    pieces = list(stretches_of(lead, longest_dropout(fs)))
    second, end, level = round(fs), 0, None
    for start, stop in pieces:
        lead[start:stop] = piece = _core.bridge_dropouts(lead[None, None, start:stop])[0, 0]
        if end < start:
            ahead = np.median(piece[:second])
            lead[end:start] = np.linspace(ahead if level is None else level, ahead, start - end)
        end, level = stop, np.median(piece[-second:])
    lead[end:] = level or 0


def clean_range(
    record: Floats, fs: float, start: int, stop: int, workers: int, beats: Indices | None = None
) -> Floats:
    """Clean samples [start, stop) of (leads, samples), with the others as context.

    Gaps in some of the leads are filled, and not marked in the result.
    """
    gapped = np.flatnonzero(_core.gapped_rows(record[None], workers))
    if len(gapped):
        record = record.copy()
        for lead in gapped:
            _level_gaps(record[lead], fs)
    return _core.auto_denoise(record[None], fs, beats, start, stop, workers).squeeze(0)


def _stretches_of_any_lead(record: Floats, fs: float) -> Iterator[tuple[int, int]]:
    own = sorted(s for lead in record for s in stretches_of(lead, longest_dropout(fs)))
    begin, end = 0, 0
    for start, stop in own:
        if start > end:
            if begin < end:
                yield begin, end
            begin = start
        end = max(end, stop)
    if begin < end:
        yield begin, end


def _clean_with_gaps(
    record: Floats, fs: float, beats: Indices | None, workers: int, out: Floats
) -> None:
    for begin, end in _stretches_of_any_lead(record, fs):
        cuts, context = _core.auto_pieces(fs, len(record), end - begin)
        for start, stop in pairwise(begin + cut for cut in cuts):
            first, last = max(start - context, begin), min(stop + context, end)
            near = (
                None
                if beats is None
                else beats[slice(*np.searchsorted(beats, [first, last]))] - first
            )
            out[:, start:stop] = clean_range(
                record[:, first:last], fs, start - first, stop - first, workers, near
            )
    for lead, result in zip(record, out, strict=True):
        _core.mark_missing(lead[None, None], result)


def auto(signals: Floats, fs: float, workers: int, *, beats: object = None) -> Floats:
    if signals.size == 0:
        return np.empty(signals.shape, signals.dtype)
    records, _, samples = signals.shape
    given = [None] * records if beats is None else beats_of_records(beats, signals)
    gapped = np.asarray(_core.gapped_rows(signals, workers).any(axis=1))
    if not gapped.any() and (beats is None or records == 1):
        return _core.auto_denoise(signals, fs, given[0], 0, samples, workers)
    out = np.empty(signals.shape, signals.dtype)
    one_by_one = gapped | (beats is not None)
    for first, last in runs(~one_by_one):
        out[first:last] = _core.auto_denoise(signals[first:last], fs, None, 0, samples, workers)
    for i in np.flatnonzero(one_by_one):
        _clean_with_gaps(signals[i], fs, given[i], workers, out[i])
    return out

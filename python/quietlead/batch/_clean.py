"""Cleaning one record."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from quietlead._errors import QuietleadError
from quietlead._version import __version__
from quietlead.batch._leads import choose_leads
from quietlead.batch._plan import Job
from quietlead.io import Record, read, write
from quietlead.io._frames import gather, spread
from quietlead.methods import denoise


@dataclass(frozen=True)
class Cleaned:
    """What became of one record."""

    output: Path
    duration: float  # seconds
    leads: list[str]
    unchanged: list[str]


def clean_record(
    record: Record,
    method: str = "auto",
    *,
    leads: Sequence[str] | None = None,
    workers: int | None = None,
) -> Record:
    """A copy with its ECG channels, or those in `leads`, cleaned, and this step in its history."""
    chosen = choose_leads(record, leads)
    size, length = record.frame_size, record.signals.shape[1]
    by_rate: dict[int, list[int]] = {}
    for lead in chosen:
        by_rate.setdefault(record.storage[lead].samples_per_frame, []).append(lead)

    if len(by_rate.get(size, ())) == len(record.leads):  # the usual case needs no copies
        signals = np.asarray(
            denoise(record.signals, record.fs, method, workers=workers), np.float64
        )
    else:
        signals = record.signals.copy()
        for own, rows in by_rate.items():
            noisy = gather(record.signals[rows], own, size)
            clean = np.asarray(
                denoise(noisy, record.rates[rows[0]], method, workers=workers), np.float64
            )
            signals[rows] = spread(clean, own, size, length)
    names = [record.leads[lead] for lead in chosen]
    step = {"quietlead": __version__, "method": method, "leads": names}
    return replace(record, signals=signals, history=[*record.history, step])


def clean_file(
    job: Job,
    method: str = "auto",
    *,
    leads: Sequence[str] | None = None,
    workers: int | None = None,
) -> Cleaned:
    """Read, clean and write the record of a job from `plan_jobs`."""
    record = read(job.input)
    try:
        record = clean_record(record, method, leads=leads, workers=workers)
        output = write(job.output, record)
    except QuietleadError as error:
        raise QuietleadError(f"{job.input}: {error}") from error
    chosen = choose_leads(record, leads)
    return Cleaned(
        output,
        record.signals.shape[1] / record.fs,
        [record.leads[lead] for lead in chosen],
        [name for lead, name in enumerate(record.leads) if lead not in chosen],
    )

"""A record on disk, to be read whole or in pieces."""

import os
from abc import ABC, abstractmethod
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from quietlead._errors import QuietleadError
from quietlead.io._record import Record

MAX_LEADS = 1024


class Source(ABC):
    """A record whose header has been read and checked against its files.

    Attributes
    ----------
    path : Path
        The file that stands for the record; in WFDB, its header.
    files : list of Path
        Every file that belongs to it.
    header : Record
        Everything but the samples: its signals have length 0.
    length : int
        Samples in a lead, at ``header.fs``.
    """

    path: Path
    files: list[Path]
    header: Record
    length: int

    def read(self, start: int = 0, stop: int | None = None) -> NDArray[np.float64]:
        """Columns `start` up to `stop` of the record's signals."""
        stop = self.length if stop is None else stop
        if not 0 <= start <= stop <= self.length:
            raise QuietleadError(
                f"{self.path}: samples {start} to {stop} are not within its {self.length}"
            )
        size = self.header.frame_size
        first, last = start // size, -(-stop // size)
        shape = (len(self.header.leads), (last - first) * size)
        # Gaps and compression let small files stand for more samples than memory holds.
        if 8 * shape[0] * shape[1] > _memory_bytes():
            raise QuietleadError(
                f"{self.path}: {shape[0]} leads of {shape[1]} samples do not fit in memory; "
                "check the lengths in the header, or read it in pieces"
            )
        signals = np.empty(shape)
        if last > first:
            self._read_frames(first, last, signals)
        return signals[:, start - first * size : stop - first * size]

    @abstractmethod
    def _read_frames(self, first: int, last: int, out: NDArray[np.float64]) -> None:
        """Fill `out` with frames `first` up to `last`."""


def _memory_bytes() -> int:
    if not hasattr(os, "sysconf"):  # Windows
        return 1 << 40
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")

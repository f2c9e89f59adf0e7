"""Signals on their way into a file."""

from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np
from numpy.typing import NDArray

from quietlead._errors import QuietleadError

_BLOCK_VALUES = 1 << 16  # a block and its copies stay in cache


class Spool:
    """All the pieces of a record, to be gone through more than once.

    A scale that never clips can be chosen only after the last piece. So a single piece waits in
    memory, and several wait in `scratch`, an empty file.
    """

    def __init__(
        self, pieces: Iterable[NDArray[np.float64]], leads: int, scratch: IO[bytes]
    ) -> None:
        self.length = 0
        self._leads = leads
        self._scratch = scratch
        self._only: NDArray[np.float64] | None = None
        if isinstance(pieces, list | tuple) and len(pieces) == 1:
            self._only = self._counted(pieces[0])
        else:
            for piece in pieces:
                scratch.write(np.ascontiguousarray(self._counted(piece).T).data)

    def _counted(self, piece: NDArray[np.float64]) -> NDArray[np.float64]:
        piece = np.asarray(piece, dtype=np.float64)
        if piece.ndim != 2 or len(piece) != self._leads:
            raise QuietleadError(
                f"each piece must have shape ({self._leads}, samples), not {piece.shape}"
            )
        self.length += piece.shape[1]
        return piece

    def blocks(self, frame_size: int = 1) -> Iterator[NDArray[np.float64]]:
        """Yield (leads, samples) in whole frames. NaN completes the last frame."""
        step = max(1, _BLOCK_VALUES // (self._leads * frame_size)) * frame_size
        self._scratch.seek(0)
        for start in range(0, self.length, step):
            if self._only is not None:
                block = self._only[:, start : start + step]
            else:
                values = np.frombuffer(self._scratch.read(8 * self._leads * step))
                block = np.ascontiguousarray(values.reshape(-1, self._leads).T)
            if missing := -block.shape[1] % frame_size:
                block = np.pad(block, ((0, 0), (0, missing)), constant_values=np.nan)
            yield block

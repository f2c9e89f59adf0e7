"""Live feeds: the whole-array kernels, run on a window that slides in fixed hops."""

from quietlead.stream._beats import BeatStream
from quietlead.stream._denoising import Stream

__all__ = ["BeatStream", "Stream"]

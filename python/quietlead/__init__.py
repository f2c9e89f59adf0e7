"""Fast ECG denoising. Research software, not a medical device.

The names in ``__all__`` are the public API. Submodules are private.
"""

from quietlead._errors import QuietleadError
from quietlead._version import __version__
from quietlead.beats.detection import detect_beats
from quietlead.dsp.convolution import convolve
from quietlead.dsp.isa import instruction_set
from quietlead.dsp.savitzky_golay import savgol
from quietlead.dsp.wavelets import WaveletBands, iswt, swt
from quietlead.io import Record, read, write
from quietlead.methods import denoise, methods

__all__ = [
    "QuietleadError",
    "Record",
    "WaveletBands",
    "__version__",
    "convolve",
    "denoise",
    "detect_beats",
    "instruction_set",
    "iswt",
    "methods",
    "read",
    "savgol",
    "swt",
    "write",
]

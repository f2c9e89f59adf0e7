"""Fast ECG denoising. Research software, not a medical device."""

from quietlead._errors import QuietleadError
from quietlead._version import __version__

__all__ = ["QuietleadError", "__version__"]

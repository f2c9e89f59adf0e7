"""Fast ECG denoising. Research software, not a medical device.

The names in ``__all__`` are the public API. Submodules are private.
"""

from quietlead import _lazy

# Loaded now so that the function `methods` hides the folder of that name, and not the reverse.
from quietlead.methods import methods as methods

__getattr__, __dir__, __all__ = _lazy.attach(globals())

"""The denoisers: one module each, and the registry that names them."""

from quietlead.methods.baseline import remove_baseline
from quietlead.methods.registry import denoise, methods

__all__ = ["denoise", "methods", "remove_baseline"]

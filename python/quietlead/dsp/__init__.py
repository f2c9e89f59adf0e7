"""Typed wrappers of the kernels, filter design and the array contract."""

from quietlead.dsp.isa import apply_environment

apply_environment()

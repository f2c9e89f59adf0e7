"""Signals with a known truth, and measures of how close a result comes to it."""

from quietlead.evaluation._metrics import snr
from quietlead.evaluation._noise import baseline_wander, mains_noise, muscle_noise
from quietlead.evaluation._synthetic import SyntheticECG, synthetic_ecg

__all__ = ["SyntheticECG", "baseline_wander", "mains_noise", "muscle_noise", "snr", "synthetic_ecg"]

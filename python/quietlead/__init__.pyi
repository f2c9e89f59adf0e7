"""The public API. `__init__.py` reads this file, and imports each name on its first use."""

from quietlead._errors import QuietleadError
from quietlead._version import __version__
from quietlead.analysis.classifier import STClassifier
from quietlead.analysis.nonlinear import EmbeddingDimension, Lyapunov, embedding_dimension, lyapunov
from quietlead.analysis.signal_quality import Quality, quality
from quietlead.analysis.st_features import st_features
from quietlead.analysis.st_levels import STLevels, measure_st
from quietlead.analysis.st_trends import STEpisode, STTrend, st_episodes, st_trend
from quietlead.analysis.vectorcardiogram import Vectorcardiogram, vectorcardiogram
from quietlead.batch import FileResult, denoise_files, read_manifest
from quietlead.beats.composites import beat_likeness, composite, running_composite
from quietlead.beats.delineation import WaveLimits, Waves, delineate
from quietlead.beats.detection import detect_beats
from quietlead.beats.epochs import Epochs, cut_epochs
from quietlead.comparison.mixing import add_noise
from quietlead.comparison.results import Comparison
from quietlead.comparison.trials import compare
from quietlead.dsp.convolution import convolve
from quietlead.dsp.differentiation import derivative
from quietlead.dsp.filter_bank import FilterBank, Subbands
from quietlead.dsp.fir_design import design_fir, smoothing_kernel
from quietlead.dsp.isa import instruction_set
from quietlead.dsp.savitzky_golay import savgol
from quietlead.dsp.wavelets import WaveletBands, iswt, swt
from quietlead.evaluation._metrics import prd, rmse, snr
from quietlead.evaluation._noise import baseline_wander, mains_noise, muscle_noise, white_noise
from quietlead.evaluation._roc import ROC, roc
from quietlead.evaluation._synthetic import SyntheticECG, synthetic_ecg
from quietlead.io import Annotation, Record, Storage, read, write
from quietlead.methods import denoise, methods, remove_baseline
from quietlead.report._beats import plot_composite, plot_vectorcardiogram
from quietlead.report._comparison import plot_comparison
from quietlead.report._page import write_report
from quietlead.report._spectra import plot_spectrum
from quietlead.report._traces import plot_leads, plot_twelve_leads
from quietlead.report._trends import plot_quality, plot_st_trend
from quietlead.stream import BeatStream, Stream

__all__ = [
    "ROC",
    "Annotation",
    "BeatStream",
    "Comparison",
    "EmbeddingDimension",
    "Epochs",
    "FileResult",
    "FilterBank",
    "Lyapunov",
    "Quality",
    "QuietleadError",
    "Record",
    "STClassifier",
    "STEpisode",
    "STLevels",
    "STTrend",
    "Storage",
    "Stream",
    "Subbands",
    "SyntheticECG",
    "Vectorcardiogram",
    "WaveLimits",
    "WaveletBands",
    "Waves",
    "__version__",
    "add_noise",
    "baseline_wander",
    "beat_likeness",
    "compare",
    "composite",
    "convolve",
    "cut_epochs",
    "delineate",
    "denoise",
    "denoise_files",
    "derivative",
    "design_fir",
    "detect_beats",
    "embedding_dimension",
    "instruction_set",
    "iswt",
    "lyapunov",
    "mains_noise",
    "measure_st",
    "methods",
    "muscle_noise",
    "plot_comparison",
    "plot_composite",
    "plot_leads",
    "plot_quality",
    "plot_spectrum",
    "plot_st_trend",
    "plot_twelve_leads",
    "plot_vectorcardiogram",
    "prd",
    "quality",
    "read",
    "read_manifest",
    "remove_baseline",
    "rmse",
    "roc",
    "running_composite",
    "savgol",
    "smoothing_kernel",
    "snr",
    "st_episodes",
    "st_features",
    "st_trend",
    "swt",
    "synthetic_ecg",
    "vectorcardiogram",
    "white_noise",
    "write",
    "write_report",
]

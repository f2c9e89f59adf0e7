import numpy as np
import pytest

from quietlead import QuietleadError
from quietlead.evaluation import snr


def test_snr_ignores_offsets_and_gaps(rng):
    clean = rng.standard_normal((3, 500))
    estimate = 1.1 * clean + [[5], [0], [-2]]
    estimate[0, 10:20] = estimate[2] = np.nan
    assert snr(clean, estimate) == pytest.approx(20)
    assert snr(clean.T, estimate.T, axis=0) == pytest.approx(20)
    assert snr(clean, clean) == np.inf


def test_snr_needs_one_shape():
    with pytest.raises(QuietleadError, match="one shape"):
        snr(np.ones((2, 5)), np.ones(5))

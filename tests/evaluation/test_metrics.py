import numpy as np
import pytest

from quietlead import QuietleadError, prd, rmse, snr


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


def test_the_plain_definitions(rng):
    clean = rng.standard_normal((2, 3, 200)) + 2
    error = rng.standard_normal(clean.shape) + 1
    ratio = (clean**2).sum(-1) / (error**2).sum(-1)
    pair = clean, clean + error
    np.testing.assert_allclose(snr(*pair, remove_mean=False, per_lead=True), 10 * np.log10(ratio))
    np.testing.assert_allclose(prd(*pair, per_lead=True), 100 / np.sqrt(ratio))
    assert rmse(*pair) == pytest.approx(np.sqrt(np.mean(error**2)))
    np.testing.assert_allclose(rmse(*pair, remove_mean=True, per_lead=True), error.std(-1))


@pytest.mark.parametrize("measure", [snr, prd, rmse])
def test_a_missing_lead_has_no_value_and_transposed_input_is_refused(measure):
    clean = np.array([[1.0, 2, 3], [np.inf] * 3])
    assert np.isnan(measure(clean, 2 * clean, per_lead=True)).tolist() == [False, True]
    with pytest.raises(QuietleadError, match="axis=0"):
        measure(np.ones((500, 2)), np.ones((500, 2)))

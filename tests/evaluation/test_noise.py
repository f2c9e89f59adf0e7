import numpy as np
import pytest

from quietlead import baseline_wander, mains_noise, muscle_noise


@pytest.mark.parametrize(
    ("make", "low", "high"),
    [(baseline_wander, 0, 0.5), (mains_noise, 49.8, 50.2), (muscle_noise, 10, 200)],
)
def test_noise_has_its_size_band_and_seed(make, low, high):
    noise = make((2, 30_000), 500, rms=0.3)
    np.testing.assert_allclose(np.sqrt(np.mean(noise**2, axis=1)), 0.3)
    power = np.abs(np.fft.rfft(noise * np.hanning(30_000))) ** 2
    hertz = np.fft.rfftfreq(30_000, 1 / 500)
    assert power[:, (hertz >= low) & (hertz <= high)].sum() > 0.9 * power.sum()
    assert np.array_equal(noise, make((2, 30_000), 500, rms=0.3))
    assert not np.array_equal(noise, make((2, 30_000), 500, rms=0.3, seed=1))
    assert make(0, 500).shape == (0,)

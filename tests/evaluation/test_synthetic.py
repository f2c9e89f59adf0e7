import numpy as np
import pytest

from quietlead import QuietleadError, synthetic_ecg


def test_limb_leads_obey_einthoven_and_goldberger():
    i, ii, iii, avr, avl, avf = synthetic_ecg(leads=6, st_level=0.2).signals
    expected = [ii - i, -(i + ii) / 2, (i - iii) / 2, (ii + iii) / 2]
    np.testing.assert_allclose([iii, avr, avl, avf], expected, atol=1e-14)


@pytest.mark.parametrize("rate", [25, 70, 150, 250])
@pytest.mark.parametrize("fs", [128, 360, 999.99])
def test_beats_are_the_r_peaks_at_the_rate_asked_for(rate, fs):
    ecg = synthetic_ecg(60, fs, leads=1, heart_rate=rate)
    assert abs(len(ecg.beats) - rate) <= 0.02 * rate + 1
    reach = round(0.08 * fs)
    for beat in ecg.beats[1:-1]:
        assert abs(np.argmax(ecg.signals[0, beat - reach : beat + reach]) - reach) <= 1


@pytest.mark.parametrize("level", [-0.5, 0.0, 0.2])
def test_st_level_is_known_in_every_lead(level):
    ecg = synthetic_ecg(fs=1000, leads=15, st_level=level)
    beats = ecg.beats[:-1]
    assert ecg.st[1] == pytest.approx(level)
    np.testing.assert_allclose(ecg.signals[:, beats + 108] - ecg.st[:, None], 0, atol=1e-9)
    np.testing.assert_allclose(ecg.signals[:, beats - 55], 0, atol=1e-9)


def test_seed_fixes_the_result():
    first, again, other = (synthetic_ecg(seed=seed).signals for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    "options", [{"leads": 0}, {"leads": ["V9"]}, {"fs": np.nan}, {"heart_rate": 0}]
)
def test_bad_option_is_named(options):
    with pytest.raises(QuietleadError, match=next(iter(options))):
        synthetic_ecg(**options)

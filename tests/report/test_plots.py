import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.signal import welch

import quietlead as ql
from quietlead.report._beats import typical_beat
from quietlead.report._traces import TWELVE


@pytest.fixture
def ax():
    return Figure().subplots()


def test_each_column_shows_its_own_leads_and_quarter(ax):
    x = np.arange(12)[:, None] + np.arange(1000) / 1e4
    ql.plot_twelve_leads(ax, x[::-1], 100, leads=[n.lower() for n in TWELVE[::-1]], spacing=3)
    drawn = {text.get_text(): line for text, line in zip(ax.texts, ax.lines, strict=True)}
    np.testing.assert_allclose(
        drawn["V2"].get_data(), [np.arange(500, 750) / 100, x[7, 500:750] - 3]
    )
    np.testing.assert_allclose(drawn["II"].get_ydata(), x[1] - 9)


def test_the_paper_grows_for_tall_waves(ax):
    ql.plot_leads(ax, [0, 3.2, -2.9], 100)
    assert ax.get_ylim() == (-3, 3.5)


def test_spectrum_is_welchs(ax, rng):
    x = rng.standard_normal((2, 4000))
    ql.plot_spectrum(ax, x, 100)
    hertz, power = welch(x, 100, nperseg=800)
    expected = 10 * np.log10(power.mean(axis=0))
    shown, decibels = ax.lines[0].get_data()
    np.testing.assert_allclose(decibels[:200], expected[1:201], atol=1e-9)
    np.testing.assert_allclose(shown[:200], hertz[1:201])


def test_one_bad_window_of_a_day_shows(ax):
    windows = 17_280
    unusable = np.arange(windows) == 9001
    edges = 500 * np.arange(windows + 1)
    ql.plot_quality(ax, ql.Quality(np.zeros(windows), *[unusable] * 4, edges, 100))
    (column,) = np.flatnonzero(ax.images[0].get_array()[5, :, 1] < 0.5)
    assert column == 9001 * 700 // windows


def test_a_thinned_trend_keeps_its_extremes(ax):
    level = np.zeros(43_200)
    level[[1001, 30_003]] = 0.3, -0.2
    ql.plot_st_trend(ax, ql.STTrend(2.0 * np.arange(43_200), level, 2, 86_400))
    assert len(ax.lines[0].get_ydata()) <= 1400
    assert np.ptp(ax.lines[0].get_ydata()) == pytest.approx(0.5)


def test_the_composite_has_the_beats_height_and_ordered_marks():
    x = ql.synthetic_ecg(20, 250, leads=["II"]).signals
    beat = typical_beat(x + 5, 250)
    assert beat.signals.max() == pytest.approx(x.max(), rel=0.15)
    assert (np.diff(list(beat.combined.values())) > 0).all()
    assert beat.marks["qrs_peak"][0] == pytest.approx(beat.signals.argmax(), abs=1)


@pytest.mark.parametrize(
    ("plot", "message"),
    [
        (lambda ax: ql.plot_twelve_leads(ax, np.ones((1, 99)), 100, leads=["I"]), "plot_leads"),
        (lambda ax: ql.plot_leads(ax, np.ones((5000, 2)), 100), "axis"),
        (lambda ax: ql.plot_composite(ax, np.ones(500), 100), "no beats"),
        (lambda ax: ql.plot_quality(ax, np.ones(5)), "quality"),
        (lambda ax: ql.plot_st_trend(ax, np.ones(5)), "st_trend"),
        (lambda ax: ql.plot_vectorcardiogram(ax, np.eye(3)), "vectorcardiogram"),
    ],
)
def test_bad_input(ax, plot, message):
    with pytest.raises(ql.QuietleadError, match=message):
        plot(ax)

import numpy as np
import pytest
from matplotlib.figure import Figure

from quietlead import QuietleadError
from quietlead.report import before_after_figure, plot_leads, save_figure


def test_leads_are_stacked_at_paper_proportions(rng):
    signals = rng.standard_normal((2, 1000))
    ax = Figure().subplots()
    plot_leads(ax, signals, 500, leads=["I", "II"], spacing=2)
    np.testing.assert_allclose([line.get_ydata() for line in ax.lines], signals - [[0], [2]])
    assert [label.get_text() for label in ax.texts] == ["I", "II"]
    assert (ax.get_xlim(), ax.get_aspect()) == ((-0.32, 2), 10 / 25)


def test_panels_share_a_scale_and_labels_stay_text(rng, tmp_path):
    signal = rng.standard_normal(500)
    figure = before_after_figure(signal, signal / 10, 250, leads=[r"$\nonsense$"])
    save_figure(figure, tmp_path / "new/picture.png")
    assert figure.axes[0].get_ylim() == figure.axes[1].get_ylim()
    assert (tmp_path / "new/picture.png").read_bytes().startswith(b"\x89PNG")


def test_wrong_number_of_labels():
    with pytest.raises(QuietleadError, match="label"):
        plot_leads(Figure().subplots(), np.zeros((2, 10)), 500, leads=["I"])

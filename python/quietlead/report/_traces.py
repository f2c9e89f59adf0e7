"""Leads drawn on ECG paper."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from quietlead._errors import QuietleadError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SQUARE_SECONDS, _SQUARE_MV = 0.2, 0.5  # 5 mm at 25 mm/s and 10 mm/mV
_MOST_GRID_LINES = 400


def plot_leads(
    ax: "Axes",
    signals: ArrayLike,
    fs: float,
    *,
    leads: Sequence[str] = (),
    spacing: float = 2.5,
    color: str = "#14213d",
) -> None:
    """Draw leads one under another, on a grid of 0.2 s by 0.5 mV.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
    signals : array_like, shape (leads, samples) or (samples,)
        In mV. Gaps are left blank.
    fs : float
        Sampling rate in Hz.
    leads : sequence of str
        A label for each lead.
    spacing : float
        Distance between the leads' zero lines in mV.
    color : str
        Colour of the traces.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> plot_leads(ax, np.zeros((2, 1000)), 500, leads=["I", "II"])
    >>> len(ax.lines)
    2
    """
    traces = np.atleast_2d(np.asarray(signals, dtype=np.float64))
    if traces.ndim != 2 or not traces.size or len(leads) not in (0, len(traces)):
        raise QuietleadError(
            f"signals must be (leads, samples) with a label for each lead, not {traces.shape} "
            f"with {len(leads)} labels"
        )
    if not (0 < fs < np.inf and 0 < spacing < np.inf):
        raise QuietleadError(f"fs and spacing must be positive, not {fs} and {spacing}")
    zeros = -spacing * np.arange(len(traces))
    duration = traces.shape[1] / fs
    bottom, top = zeros[-1] - 0.6 * spacing, 0.8 * spacing
    _draw_grid(ax, duration, bottom, top)
    ax.plot(np.arange(traces.shape[1]) / fs, traces.T + zeros, color=color, linewidth=0.7)
    ax.set(xlim=(0, duration), ylim=(bottom, top), xlabel="Time (s)")
    ax.set_yticks(zeros if len(leads) else [], leads, parse_math=False)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def _draw_grid(ax: "Axes", duration: float, bottom: float, top: float) -> None:
    if max(duration / _SQUARE_SECONDS, (top - bottom) / _SQUARE_MV) > _MOST_GRID_LINES:
        return  # the lines would merge
    times = _SQUARE_SECONDS * np.arange(duration // _SQUARE_SECONDS + 2)
    levels = _SQUARE_MV * np.arange(bottom // _SQUARE_MV, top // _SQUARE_MV + 1)
    ax.vlines(times, bottom, top, colors="#f2c4c4", linewidth=0.5, zorder=0)
    ax.hlines(levels, 0, duration, colors="#f2c4c4", linewidth=0.5, zorder=0)
    ax.set_aspect(_SQUARE_SECONDS / _SQUARE_MV)

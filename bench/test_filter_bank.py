"""A round trip through the 32-channel bank, beside SciPy and NumPy."""

import numpy as np
import pytest
from scipy import signal

from quietlead.dsp.filter_bank import FilterBank

CHANNELS = 32
BANK = FilterBank(CHANNELS)
FILTERS = BANK.filters


def by_upfirdn(x):
    padded = np.pad(x, [(0, 0), (CHANNELS + 1, CHANNELS)], "symmetric")
    total = sum(
        signal.upfirdn(h[::-1], signal.upfirdn(h, padded, down=CHANNELS), up=CHANNELS)
        for h in FILTERS.astype(x.dtype)
    )
    return total[:, 3 * CHANNELS : 3 * CHANNELS + x.shape[1]]


def by_matrix_products(x):
    basis = np.ascontiguousarray(FILTERS[:, ::-1], x.dtype)
    early, late = basis[:, :CHANNELS], basis[:, CHANNELS:]
    padded = np.pad(x, [(0, 0), (CHANNELS, CHANNELS)], "symmetric")
    blocks = padded.reshape(len(x), -1, CHANNELS)
    bands = blocks[:, :-1] @ early.T
    bands += blocks[:, 1:] @ late.T
    out = bands[:, 1:] @ early
    out += bands[:, :-1] @ late
    return out.reshape(x.shape)


def ours(x):
    return BANK.synthesize(BANK.analyze(x, workers=1), workers=1)


@pytest.mark.parametrize("peer", [by_upfirdn, by_matrix_products], ids=["upfirdn", "matmul"])
@pytest.mark.parametrize("name", ["quietlead", "peer"])
def test_round_trip(race, ecg, peer, name):
    label = "scipy.upfirdn" if peer is by_upfirdn else "numpy.matmul"
    contenders = {"quietlead": ours, label: peer}
    race(f"Filter bank beside {label}", contenders, label if name == "peer" else name, ecg)

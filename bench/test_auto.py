"""The default denoiser beside NeuroKit2's plain filter. Their results are not compared."""

import neurokit2
import numpy as np
import pytest

import quietlead as ql


@pytest.mark.parametrize("name", ["quietlead", "neurokit2"])
def test_auto(race, ecg, fs, name):
    contenders = {
        "quietlead": lambda x: ql.denoise(x, fs, workers=1),
        "neurokit2": lambda x: np.array([neurokit2.ecg_clean(lead, fs) for lead in x]),
    }
    race("auto", contenders, name, ecg, tolerance=np.inf)

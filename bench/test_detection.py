"""Beat detection beside sleepecg."""

import numpy as np
import pytest
import sleepecg

import quietlead as ql
from quietlead.evaluation import muscle_noise, synthetic_ecg

FS = 360
DETECTORS = {
    "quietlead": lambda x: ql.detect_beats(x, FS, workers=1),
    "sleepecg": lambda x: sleepecg.detect_heartbeats(x, FS),
}


@pytest.fixture(scope="module")
def half_hour():
    clean = synthetic_ecg(1800, FS, leads=1).signals[0]
    return clean + muscle_noise(clean.shape, FS)


@pytest.mark.parametrize("name", DETECTORS)
def test_detect_beats(race, half_hour, name):
    # The two must agree on the count of beats.
    counters = {key: lambda x, f=f: np.array([len(f(x))]) for key, f in DETECTORS.items()}
    race("beat detection", counters, name, half_hour, tolerance=0.01)

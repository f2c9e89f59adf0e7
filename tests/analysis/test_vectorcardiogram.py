import numpy as np
import pytest

import quietlead as ql


def test_angles_of_left_feet_and_back():
    vector = ql.vectorcardiogram(2 * np.eye(3))
    np.testing.assert_allclose(vector.magnitude, 2)
    np.testing.assert_allclose(vector.azimuth, [0, 0, -90])
    np.testing.assert_allclose(vector.elevation, [0, 90, 0])


def test_leads_are_picked_by_name_from_a_batch(rng, dtype):
    x = rng.standard_normal((2, 100, 4)).astype(dtype)
    x[0, 5, 0] = np.inf
    vector = ql.vectorcardiogram(x, leads=["VZ", "II", "ECG X", "vy"], axis=1)
    np.testing.assert_array_equal([vector.x, vector.y], [x[..., 2], x[..., 3]])
    assert vector.magnitude.dtype == dtype
    assert np.argwhere(np.isnan(vector.magnitude)).tolist() == [[0, 5]]


def test_z_of_ptb_points_away_from_v2(data):
    record = ql.read(data / "ptbdb/patient294/s0559_re")
    clean = ql.denoise(record.signals[:, :5000], record.fs)
    vector = ql.vectorcardiogram(clean, leads=record.leads)
    assert np.corrcoef(vector.z, clean[record.leads.index("v2")])[0, 1] < -0.5


@pytest.mark.parametrize("leads", [None, ["x", "y"], ["x", "y", "I", "II"]])
def test_without_frank_leads(leads):
    with pytest.raises(ql.QuietleadError, match="X, Y and Z"):
        ql.vectorcardiogram(np.zeros((4, 100)), leads=leads)

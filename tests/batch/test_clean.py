import numpy as np

from quietlead.batch import clean_record
from quietlead.io import read
from quietlead.methods import denoise


def test_each_lead_is_cleaned_at_its_own_rate(data):
    record = read(data / "formats/test01_00s_frame")
    clean = clean_record(record, "triangle_fir")
    assert record.rates == [500, 1000, 500]
    for lead, rate in enumerate(record.rates):
        expected = denoise(record.own_samples(lead), rate, "triangle_fir")
        np.testing.assert_allclose(clean.own_samples(lead), expected, atol=1e-12)


def test_gaps_stay_and_history_grows(data):
    record = read(data / "formats/v102s")
    twice = clean_record(clean_record(record), "triangle_fir", leads=["v"])
    assert np.isnan(record.signals[:2]).any()
    np.testing.assert_array_equal(np.isnan(twice.signals), np.isnan(record.signals))
    steps = [(step["method"], step["leads"]) for step in twice.history]
    assert steps == [("auto", ["II", "V"]), ("triangle_fir", ["V"])]

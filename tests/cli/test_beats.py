from pathlib import Path

import numpy as np
import pytest
import wfdb

import quietlead as ql
from quietlead import synthetic_ecg


@pytest.fixture
def ecg(run):
    """Slow enough for intervals that do not fit in one annotation word."""
    ecg = synthetic_ecg(20, 1000, leads=["II"], heart_rate=58)
    pressure = 100 + 20 * np.sin(np.arange(20_000) / 30)
    ql.write("r", ql.Record([ecg.signals[0], pressure], 1000, ["II", "ABP"], ["mV", "mmHg"]))
    return ecg


@pytest.mark.parametrize("method", ["auto", "pan_tompkins", "slope"])
def test_summary(run, ecg, method):
    result = run("beats", "r", "--method", method)
    assert result.exit_code == 0
    assert f"r: {len(ecg.beats)} beats in 20.0 s of II\nMean rate: 5" in result.output


def test_annotations_and_table_hold_the_beats(run, ecg):
    assert run("beats", "r", "-o", "out/r.qrs").exit_code == 0
    assert run("beats", "r", "-o", "out/r.csv").exit_code == 0
    notes = wfdb.rdann("out/r", "qrs")
    table = np.genfromtxt("out/r.csv", delimiter=",", names=True)
    assert (notes.fs, set(notes.symbol)) == (1000, {"N"})
    np.testing.assert_allclose(notes.sample, ecg.beats, atol=5)
    np.testing.assert_array_equal(table["sample"], notes.sample)
    np.testing.assert_allclose(table["interval_s"][1:], np.diff(table["time_s"]), atol=1e-9)


def test_no_beats(run):
    ql.write("flat", ql.Record(np.zeros((1, 3600)), 360))
    assert "0 beats" in run("beats", "flat", "-o", "flat.qrs").output
    assert len(wfdb.rdann("flat", "qrs").sample) == 0


def test_a_file_is_replaced_only_by_force(run, ecg):
    Path("r.atr").write_text("reference")
    refused = run("beats", "r", "-o", "r.atr")
    assert refused.exit_code == 1
    assert "--force" in refused.output
    assert Path("r.atr").read_text() == "reference"
    assert run("beats", "r", "-o", "r.atr", "--force").exit_code == 0
    assert len(wfdb.rdann("r", "atr").sample) == len(ecg.beats)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-o", "r.dat", "--force"], "no name for a file of beats"),
        (["-o", "out"], "no name for a file of beats"),
        (["--leads", "V9"], "no lead 'V9'"),
    ],
)
def test_bad_requests(run, ecg, words, message):
    result = run("beats", "r", *words)
    assert result.exit_code == 1
    assert message in result.output


def test_a_record_without_ecg(run):
    ql.write("p", ql.Record(np.zeros((1, 3600)), 360, ["ABP"], ["mmHg"]))
    assert "choose with --leads" in run("beats", "p").output

import json
import sys
from pathlib import Path

import pytest

import quietlead as ql


@pytest.fixture(autouse=True)
def _files(run, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    ql.write("ecg.csv", ql.Record(ql.synthetic_ecg(6, 250, leads=2).signals, 250))
    Path("mine.py").write_text("def scale(x, fs, by=1):\n    return by * x.reshape(len(x))\n")


def test_table_file_and_figure(run):
    result = run(
        *("compare", "ecg.csv", "--noise", "none", "--noise", "white", "--snr", "0,6"),
        *("--method", "bandpass high=30", "--function", "mine.py:scale by=0.9", "--per-lead"),
        *("-o", "r.json", "--figure", "r.svg"),
    )
    assert result.exit_code == 0
    assert "judged above 0.5 Hz" in result.output
    scores = json.loads(Path("r.json").read_text())["scores"]
    assert len(scores) == 9
    assert (scores[2]["method"], scores[2]["snr"]) == ("mine.py:scale by=0.9", pytest.approx(20))
    assert "bandpass high=30" in Path("r.svg").read_text()


def test_a_failing_function_sets_the_status(run):
    result = run("compare", "ecg.csv", "--method", "fft", "--function", "mine:scale")
    assert result.exit_code == 1
    assert "mine:scale failed on ecg.csv: ValueError" in result.output
    assert " 1  fft" in result.output


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--function", "mine.py"], "FILE.py:FUNCTION"),
        (["--function", "absent.py:f"], "cannot load"),
        (["--function", "mine.py:absent"], "no function"),
        (["-o", "ecg.csv", "--force"], "among the inputs"),
        (["-o", "r.txt"], ".csv or .json"),
        (["--snr", "loud"], "decibels"),
    ],
)
def test_mistakes_are_explained(run, words, message):
    result = run("compare", "ecg.csv", *words)
    assert result.exit_code
    assert message in result.output

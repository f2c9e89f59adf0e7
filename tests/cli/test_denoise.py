from pathlib import Path

import numpy as np
import pytest

from quietlead import __version__
from quietlead.io import read
from quietlead.methods import denoise

wfdb = pytest.importorskip("wfdb")  # this also mutes the warnings that it gives as it loads


@pytest.mark.parametrize("name", ["ptbdb/patient001/s0010_re", "mitdb/100"])
def test_wfdb_reads_the_clean_record(run, data, name):
    assert run("denoise", data / name, "-o", "out").exit_code == 0
    output = f"out/{Path(name).name}"
    before, after = wfdb.rdrecord(data / name), wfdb.rdrecord(output)
    for field in ("sig_name", "units", "fs", "sig_len", "comments"):
        assert getattr(after, field) == getattr(before, field), field
    error = np.abs(after.p_signal.T - denoise(before.p_signal.T, before.fs))
    assert np.all(error.max(axis=1) <= 0.5001 / np.array(after.adc_gain))
    assert np.all(np.greater_equal(after.adc_gain, before.adc_gain))
    record = read(output)
    assert record.annotation_files == read(data / name).annotation_files
    assert record.history == [{"quietlead": __version__, "method": "auto", "leads": record.leads}]


@pytest.mark.parametrize(
    ("name", "options", "cleaned"),
    [
        ("mixedsignals", [], ["II", "III", "V"]),
        ("multi-segment/041s/041s", [], ["III", "I", "V"]),
        ("a103l", ["--leads", "ii, pleth", "--method", "triangle_fir"], ["II", "PLETH"]),
        ("multi-segment/s25047/s25047-2704-05-04-10-44n", [], []),
    ],
)
def test_other_channels_pass_through(run, data, name, options, cleaned):
    result = run("denoise", data / "formats" / name, "-o", ".", "--workers", 1, *options)
    assert (result.exit_code, "unchanged" in result.stdout) == (0, True)
    before, after = read(data / "formats" / name), read(Path(name).name)
    pairs = zip(before.leads, before.signals, after.signals, strict=True)
    assert [lead for lead, a, b in pairs if not np.array_equal(a, b, equal_nan=True)] == cleaned


def test_bad_record_is_one_line_and_the_rest_go_on(run, data):
    Path("bad.hea").write_text("not a header\n")
    result = run("denoise", "bad", data / "ptbxl/00001_hr", "-o", "out")
    assert result.exit_code == 1
    assert [line[:14] for line in result.stderr.splitlines()] == ["Error: bad.hea"]
    assert read("out/00001_hr").signals.shape == (12, 5000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "out", "--leads", "V9"], "no lead 'V9'"),
        (["-o", "out", "--method", "magic"], "wavelet_wiener"),
        (["-o", "out", "--workers", "0"], "--workers"),
        (["-o", "file"], "give a folder"),
        (["-o", "file/out"], "Not a directory"),
    ],
)
def test_bad_option_is_explained_and_nothing_is_written(run, data, options, message):
    Path("file").touch()
    result = run("denoise", data / "ptbxl/00001_hr", *options)
    assert result.exit_code != 0
    assert message in result.stderr
    assert list(Path().iterdir()) == [Path("file")]

"""Reading, with the wfdb package as the oracle."""

import datetime
import shutil

import numpy as np
import pytest
import wfdb

from quietlead.io import open_record, read

RECORDS = [
    "mitdb/100",
    "ptbdb/patient001/s0010_re",
    "ptbxl/00001_hr",
    "ludb/1",
    "qtdb/sel30",
    "nstdb/bw",
    "formats/03700181",
    "formats/100_3chan",
    "formats/3000003_0003",
    "formats/a103l",
    "formats/mixedsignals",
    "formats/test01_00s_frame",
    "formats/test01_00s_skew",
    "formats/test01_00s_skewframe",
    "formats/v102s",
    "formats/multi-segment/041s/041s",
    "formats/multi-segment/s25047/s25047-2704-05-04-10-44",
    "formats/multi-segment/s25047/s25047-2704-05-04-10-44n",
]


@pytest.mark.parametrize("name", RECORDS)
def test_record_equals_wfdb(data, name):
    record, expected = read(data / name), wfdb.rdrecord(data / name, smooth_frames=False)
    for lead, samples in enumerate(expected.e_p_signal):
        np.testing.assert_array_equal(record.own_samples(lead), samples)
    assert record.rates == [expected.fs * count for count in expected.samps_per_frame]
    assert record.fs == max(record.rates)
    assert (record.leads, record.units) == (expected.sig_name, expected.units)
    assert (record.start_time, record.start_date) == (expected.base_time, expected.base_date)
    assert record.comments == expected.comments


@pytest.mark.parametrize("name", RECORDS)
def test_pieces_join_into_the_whole(data, name, rng):
    source = open_record(data / name)
    cuts = sorted([0, 0, 1, *rng.integers(source.length, size=4), source.length - 1, source.length])
    pieces = [source.read(cuts[i], cuts[i + 1]) for i in range(len(cuts) - 1)]
    np.testing.assert_array_equal(np.hstack(pieces), source.read())


@pytest.mark.parametrize("code", [8, 16, 24, 32, 61, 80, 160, 212, 310, 311])
def test_every_uncompressed_format_equals_wfdb(tmp_path, rng, code):
    (tmp_path / "r.dat").write_bytes(rng.bytes(3 * 4 * 101))
    line = f"r.dat {code} 10(3)/mV 0 0 0 0 0"
    (tmp_path / "r.hea").write_text(f"r 3 250 101\n{line} a\n{line} b\n{line} c\n")
    expected = wfdb.rdrecord(tmp_path / "r").p_signal.T
    np.testing.assert_array_equal(read(tmp_path / "r").signals, expected)
    np.testing.assert_array_equal(open_record(tmp_path / "r").read(7, 50), expected[:, 7:50])


@pytest.mark.parametrize("suffix", ["", ".hea"])
@pytest.mark.parametrize("folder", ["my données.v2", "[1] a*b"])
def test_any_folder_with_or_without_extension(data, tmp_path, folder, suffix):
    (tmp_path / folder).mkdir()
    for file in (data / "formats").glob("mixedsignals*"):
        shutil.copy(file, tmp_path / folder)
    record = read(f"{tmp_path / folder}/mixedsignals{suffix}")
    np.testing.assert_array_equal(record.signals, read(data / "formats/mixedsignals").signals)


def test_sparse_header_takes_the_defaults(tmp_path):
    np.array([200, -400, -32768], "<i2").tofile(tmp_path / "r.dat")
    (tmp_path / "r.hea").write_text("r 1\nr.dat 16\n")
    record = read(tmp_path / "r.dat")
    np.testing.assert_array_equal(record.signals, [[1, -2, np.nan]])
    assert (record.fs, record.units) == (250, ["mV"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "latin-1"])
def test_header_as_an_editor_saves_it(tmp_path, encoding):
    (tmp_path / "r.dat").write_bytes(bytes(4))
    text = "# Müller\r\nr 1 500 2 7:05:00 0/0/0\r\n\r\nr.dat\t16 1/µV 12 0 chest lead\r\n"
    (tmp_path / "r.hea").write_bytes(text.encode(encoding))
    record = read(tmp_path / "r")
    assert (record.leads, record.units, record.comments) == (["chest lead"], ["µV"], ["Müller"])
    assert (record.start_time, record.start_date) == (datetime.time(7, 5), None)


def test_annotation_files_are_told_by_content(data, tmp_path):
    for file in (data / "ludb").glob("1.*"):
        shutil.copy(file, tmp_path)
    (tmp_path / "1.txt").write_text("notes\n")
    shutil.make_archive(tmp_path / "1", "zip", data / "formats/multi-segment/041s")
    record = read(tmp_path / "1")
    assert sorted(record.annotation_files) == sorted(record.leads)
    assert record.annotation_files["ii"] == (data / "ludb/1.ii").read_bytes()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_header_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "r.dat").write_bytes(bytes(20))
    (tmp_path / "r.hea").write_text("r 1 250 10\r\nr.dat 16 1/µV 12 0 0 0 0 é\r\n", encoding)
    record = read(tmp_path / "r")
    assert (record.leads, record.units) == (["é"], ["µV"])

import numpy as np
import pytest

from quietlead import QuietleadError
from quietlead.batch import Job, plan_jobs
from quietlead.io import Record, write


def make(path):
    return write(path, Record(np.zeros(10), 360))


def test_one_job_a_record_however_it_is_named(tmp_path):
    header = make(tmp_path / "in/r")
    jobs, errors = plan_jobs([header, tmp_path / "in/../in/r", tmp_path / "lost"], tmp_path / "out")
    assert jobs == [Job(header, tmp_path / "out/r.hea")]
    assert ["lost" in str(error) for error in errors] == [True]


@pytest.mark.parametrize("folder", ["in", "link", "in/new/.."])
def test_input_is_never_an_output(tmp_path, folder):
    header = make(tmp_path / "in/r")
    (tmp_path / "link").symlink_to("in")
    with pytest.raises(QuietleadError, match="overwritten"):
        plan_jobs([header], tmp_path / folder)


@pytest.mark.parametrize("promised", [10, 999])
def test_signal_file_of_another_input_is_safe_even_if_cut_short(tmp_path, promised):
    make(tmp_path / "out/r").unlink()
    (tmp_path / "out/other.hea").write_text(f"other 1 360 {promised}\nr.dat 32\n")
    with pytest.raises(QuietleadError, match=r"r\.dat is an input"):
        plan_jobs([make(tmp_path / "in/r"), tmp_path / "out/other"], tmp_path / "out")


def test_two_inputs_never_share_an_output(tmp_path):
    with pytest.raises(QuietleadError, match="both be written"):
        plan_jobs([make(tmp_path / "a/r"), make(tmp_path / "b/R")], tmp_path / "out")

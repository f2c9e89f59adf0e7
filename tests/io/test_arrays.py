"""NPY, NPZ and MAT, with NumPy and SciPy as the oracles."""

import struct
import tracemalloc
import zipfile
import zlib
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import loadmat, savemat

from quietlead import QuietleadError, Record, read, write
from quietlead.io import write_pieces

SAVE = {
    "npy": lambda path, x: np.save(path, x),
    "npz": lambda path, x: np.savez_compressed(path, ecg=x),
    "mat": lambda path, x: savemat(path, {"ecg": x}, do_compression=True),
}


def load(path, name="ecg"):
    if path.suffix == ".npz":
        with np.load(path) as archive:
            return archive[name]
    return np.load(path) if path.suffix == ".npy" else loadmat(path)[name]


@pytest.mark.parametrize("kind", SAVE)
@pytest.mark.parametrize("shape", [(90,), (3, 90), (90, 3), (90, 1)])
@pytest.mark.parametrize("dtype", ["f8", ">f4", "i2", "u1"])
def test_shape_and_type_are_kept(tmp_path, rng, kind, shape, dtype):
    x = np.asfortranarray(rng.uniform(0, 200, shape).astype(dtype))
    SAVE[kind](path := tmp_path / f"a.{kind}", x)
    record = read(path, fs=250, units="uV")
    assert_array_equal(record.signals, np.atleast_2d(x if shape[-1] == 90 else x.T))
    copy = write_pieces(tmp_path / f"b.{kind}", record, np.array_split(record.signals, 4, axis=1))
    assert load(copy).dtype == x.dtype.newbyteorder("=")
    assert_array_equal(load(copy), load(path))
    assert (read(copy).fs, read(copy, units="V").units[0]) == (250, "uV")


@pytest.mark.parametrize(
    ("change", "dtype"),
    [
        (lambda x: x + 0.25, "u1"),
        (lambda x: x * 2, "u2"),
        (lambda x: x - 50, "i2"),
        (lambda x: x / 200, "f8"),
        (lambda x: np.where(x == 3, np.nan, x), "f8"),
    ],
)
def test_integers_widen_rather_than_clip(tmp_path, change, dtype):
    np.save(tmp_path / "a.npy", np.arange(200, dtype="u1"))
    record = read(tmp_path / "a.npy", fs=100)
    signals = change(record.signals)
    stored = np.load(write(tmp_path / "b.npy", replace(record, signals=signals)))
    assert stored.dtype == dtype
    assert_array_equal(stored, signals[0] if dtype == "f8" else np.rint(signals[0]))


def test_npz_keeps_its_other_arrays_and_never_unpickles(tmp_path, rng):
    class Trap:
        def __reduce__(self):
            return open, (tmp_path / "sprung", "w")

    x = rng.normal(size=(50, 2))
    trap = np.array([Trap()], object)
    np.savez(tmp_path / "a.npz", x=x, Fs=np.float32(999.99), leads=["I", "é"], peaks=[3, 9], o=trap)
    record = read(tmp_path / "a.npz")
    assert (record.fs, record.leads) == (999.99, ["I", "é"])
    copy = write(tmp_path / "b.npz", replace(record, fs=500))
    assert load(copy, "Fs") == 500
    with zipfile.ZipFile(tmp_path / "a.npz") as old, zipfile.ZipFile(copy) as new:
        assert sorted(old.namelist()) == sorted(new.namelist())
        assert all(old.read(name) == new.read(name) for name in ("peaks.npy", "o.npy"))
    np.save(tmp_path / "c.npy", trap)
    for name, variable in [("c.npy", None), ("a.npz", "o")]:
        with pytest.raises(QuietleadError, match="holds object"):
            read(tmp_path / name, variable=variable)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("compress", [False, True])
def test_mat_keeps_the_struct_around_the_signals(tmp_path, rng, compress):
    x = rng.normal(size=(2, 51))
    study = {"sex": "F", "data": x, "fs": 500, "leads": np.array(["I", "aVR"], object), "age": 7}
    content = {"first": [[1j]], "ECG": {"study": study, "id": 3}, "units": "uV"}
    savemat(tmp_path / "a.mat", content, do_compression=compress)
    record = read(tmp_path / "a.mat")
    assert (record.fs, record.leads, record.units) == (500, ["I", "aVR"], ["uV", "uV"])
    changed = replace(record, signals=x[:, :20] * 2, fs=250, leads=["one", "two"])
    back = loadmat(write(tmp_path / "b.mat", changed), simplify_cells=True)
    assert_array_equal(back["ECG"]["study"].pop("data"), changed.signals)
    assert list(back["ECG"]["study"].pop("leads")) == ["one", "two"]
    assert back["ECG"] == {"study": {"sex": "F", "fs": 250, "age": 7}, "id": 3}
    assert (back["first"], back["units"]) == (1j, "uV")


def test_mat_of_level_4(tmp_path):
    x = np.arange(60, dtype="i2").reshape(2, 30)
    savemat(tmp_path / "a.mat", {"val": x, "fs": 360.0, "units": "adu"}, format="4")
    record = read(tmp_path / "a.mat")
    assert (record.fs, record.units) == (360, ["adu", "adu"])
    back = loadmat(write(tmp_path / "b.mat", replace(record, signals=-record.signals)))
    assert_array_equal(back["val"], -x, strict=True)
    assert (back["fs"], back["units"]) == (360, "adu")


@pytest.mark.parametrize("kind", ["npz", "mat"])
def test_new_file_describes_itself(tmp_path, kind):
    path = write(tmp_path / f"a.{kind}", Record(np.eye(2, 9), 128.5, ["I", "V₁"], ["µV", "V"]))
    assert_array_equal(load(path, "signals"), np.eye(2, 9))
    assert [name.strip() for name in load(path, "leads")] == ["I", "V₁"]
    (tmp_path / f"a.{kind}.quietlead.json").unlink()
    assert (read(path).fs, read(path).units) == (128.5, ["µV", "V"])


def test_what_is_ambiguous_names_its_option(tmp_path):
    np.savez(path := tmp_path / "a.npz", a=np.eye(4), b=np.ones((2, 9)), c=np.ones((2, 2, 9)))
    for options, message in [
        ({}, r"--variable.* a \(4, 4\), b \(2, 9\)"),
        ({"variable": "z"}, "no array 'z'"),
        ({"variable": "a"}, "--axis"),
        ({"variable": "b"}, "--fs"),
        ({"variable": "c"}, "one or two dimensions"),
    ]:
        with pytest.raises(QuietleadError, match=message):
            read(path, **options)
    record = read(path, variable="b", axis=0, fs=100)
    assert read(write(tmp_path / "b.npz", record)).signals.shape == (9, 2)


def test_false_promises_are_refused_before_allocating(tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (2, 10**12)}
        np.lib.format.write_array_header_1_0(file, header)
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.write(tmp_path / "a.npy", "x.npy")
    np.savez_compressed(tmp_path / "bomb.npz", x=np.broadcast_to(0.0, 9_000_000))
    savemat(tmp_path / "a.mat", {"x": np.ones((2, 77))})
    data = (tmp_path / "a.mat").read_bytes()
    (tmp_path / "a.mat").write_bytes(data.replace(struct.pack("<i", 77), struct.pack("<i", 2**30)))
    packed = zlib.compress(struct.pack("<II", 14, 2**31) + bytes(1000))
    (tmp_path / "bomb.mat").write_bytes(data[:128] + struct.pack("<II", 15, len(packed)) + packed)
    (tmp_path / "new.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF")
    tracemalloc.start()
    for name, message in [
        ("a.npy", "cut short"),
        ("a.npz", "cut short"),
        ("bomb.npz", "would unpack"),
        ("a.mat", "promises"),
        ("bomb.mat", "would unpack"),
        ("new.mat", "7.3.*-v7"),
    ]:
        with pytest.raises(QuietleadError, match=message):
            read(tmp_path / name, fs=100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2_000_000


def test_a_field_with_a_name_of_its_own_survives_a_copy(tmp_path):
    path, x = tmp_path / "a.mat", np.arange(20.0)[None]
    savemat(path, {"record": {"ecg": x}})
    unnamed = struct.pack("<II", 1, 0)
    before, _, after = path.read_bytes().rpartition(unnamed)
    path.write_bytes(before + struct.pack("<HH4s", 1, 4, b"junk") + after)
    assert_array_equal(read(write(tmp_path / "b.mat", read(path, fs=100))).signals, x)

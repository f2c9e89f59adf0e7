"""NumPy's NPY and NPZ, and MATLAB's MAT: files of plain arrays."""

from quietlead.io._arrays.mat import open_mat, write_mat
from quietlead.io._arrays.numpy_files import open_npy, open_npz, write_npy, write_npz

__all__ = ["open_mat", "open_npy", "open_npz", "write_mat", "write_npy", "write_npz"]

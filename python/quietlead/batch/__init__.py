"""Cleaning records, from files to files."""

from quietlead.batch._manifest import read_manifest
from quietlead.batch._result import FileResult
from quietlead.batch._run import denoise_files

__all__ = ["FileResult", "denoise_files", "read_manifest"]

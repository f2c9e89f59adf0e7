"""The files that a WFDB header claims, which are therefore not records of their own."""

import re
from pathlib import Path

from quietlead._errors import QuietleadError
from quietlead.io._wfdb.header import read_header

_SEGMENTED = re.compile(rb"^[ \t]*[^#\s/]+/[0-9]", re.MULTILINE)


def parts_of(path: Path, *, signal_files: bool = True) -> set[str]:
    """Names of its segments' headers and its signal files, with extensions in lower case.

    Without `signal_files` only segments matter, which spares parsing most headers.
    """
    try:
        if not path.is_file():
            return set()
        if not signal_files:
            with path.open("rb") as file:
                start = file.read(1 << 16)
            if b"\0" not in start and not _SEGMENTED.search(start):  # zeros mean UTF-16
                return set()
        header = read_header(path)
    except (QuietleadError, OSError):  # reported when the record is opened
        return {f"{path.stem}.mat"}
    names = {f"{name}.hea" for name, _ in header.segments} | {s.file for s in header.signals}
    parts = {Path(name).stem + Path(name).suffix.lower() for name in names}
    return parts - {f"{path.stem}.hea"}

"""Records, and the files that hold them."""

from quietlead.io._files import open_record, output_files, read, write, write_pieces
from quietlead.io._record import Record, Storage
from quietlead.io._source import Source

__all__ = [
    "Record",
    "Source",
    "Storage",
    "open_record",
    "output_files",
    "read",
    "write",
    "write_pieces",
]

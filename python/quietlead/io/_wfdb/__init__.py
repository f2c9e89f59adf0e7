"""PhysioNet's WFDB format."""

from quietlead.io._wfdb.labels import keeps
from quietlead.io._wfdb.parts import parts_of
from quietlead.io._wfdb.source import WfdbSource
from quietlead.io._wfdb.writer import companions, write

__all__ = ["WfdbSource", "companions", "keeps", "parts_of", "write"]

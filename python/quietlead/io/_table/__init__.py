"""CSV, TSV and other tables of text, with a row for each sample."""

from quietlead.io._table.source import TableSource
from quietlead.io._table.writer import keeps, write

__all__ = ["TableSource", "keeps", "write"]

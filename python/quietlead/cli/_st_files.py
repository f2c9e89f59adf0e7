"""What `st` and `classify` share: the record in millivolts, and the tables that they write."""

import codecs
import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from quietlead._errors import QuietleadError
from quietlead.batch._leads import choose_leads
from quietlead.batch._overlap import PIECE_VALUES
from quietlead.cli._errors import printable
from quietlead.cli._options import lead_names
from quietlead.dsp.contract import Floats
from quietlead.io import Source
from quietlead.io._staging import staged
from quietlead.io._table.cells import shield
from quietlead.io._units import millivolts_in
from quietlead.methods import denoise, methods

leads_option = click.option(
    "--leads",
    metavar="NAME,...",
    callback=lead_names,
    help="Channels to measure; by default, those that are ECG.",
)
cleaning_option = click.option(
    "--method",
    type=click.Choice([*methods(), "none"]),
    default="auto",
    show_default=True,
    help="The denoiser to apply first.",
)
force_option = click.option("--force", is_flag=True, help="Replace output files that exist.")
OUTPUT = click.Path(path_type=Path, dir_okay=False)


class CleanLeads(NamedTuple):
    signals: Floats  # mV
    fs: float
    rows: list[int]
    names: list[str]


def clean_leads(
    source: Source, leads: Sequence[str] | None, method: str, workers: int | None
) -> CleanLeads:
    header = source.header
    rows = choose_leads(header, leads)
    if not rows:
        raise QuietleadError(
            f"none of {', '.join(header.leads)} looks like ECG; choose with --leads"
        )
    scales = [millivolts_in(header.units[row]) for row in rows]
    if None in scales:
        row = rows[scales.index(None)]
        raise QuietleadError(
            f"ST levels need a voltage, but {header.leads[row]} of {source.path} is in "
            f"{header.units[row]!r}: calibrate it, or choose other channels with --leads"
        )
    # Single precision resolves far less than a microvolt, and halves a Holter record.
    signals = np.empty((len(rows), source.length), np.float32)
    step = max(PIECE_VALUES // len(header.leads), 1)
    for start in range(0, source.length, step):
        stop = min(start + step, source.length)
        signals[:, start:stop] = source.read(start, stop)[rows] * np.array(scales)[:, None]
    clean = signals if method == "none" else denoise(signals, header.fs, method, workers=workers)
    return CleanLeads(clean, header.fs, rows, [header.leads[row] for row in rows])


def check_outputs(outputs: Iterable[Path | None], inputs: Sequence[Path], force: bool) -> None:
    paths = [path for path in outputs if path is not None]
    if len({path.resolve() for path in paths}) < len(paths):
        raise QuietleadError("two outputs have the same name: give each its own")
    for path in filter(Path.exists, paths):
        if any(map(path.samefile, inputs)):
            raise QuietleadError(f"{path} is part of the input: choose another name")
        if not force:
            raise QuietleadError(f"{path} exists: choose another name, or pass --force")


def csv_name(_context: click.Context, _option: object, path: Path | None) -> Path | None:
    if path is not None and path.suffix.lower() != ".csv":
        raise click.BadParameter(f"{path} must end in .csv")
    return path


def _cell(value: object) -> object:
    if isinstance(value, str):
        return shield(value)
    return ("" if value != value else f"{value:z.4f}") if isinstance(value, float) else value


def write_csv(path: Path, heading: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a table whole or not at all. NaN is an empty cell, and text stays text."""
    with staged([path]) as folder:
        draft = folder / path.name
        with draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
            table = csv.writer(file, lineterminator="\n")
            table.writerow(map(_cell, heading))
            table.writerows(map(_cell, row) for row in rows)
        # Without the mark, Excel takes UTF-8 for the local code page.
        if not (content := draft.read_bytes()).isascii():
            draft.write_bytes(codecs.BOM_UTF8 + content)
    click.echo(printable(f"Wrote {path}"))


def show_table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    cells = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            cell.ljust(width) if i < text_columns else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        click.echo("  ".join(padded))

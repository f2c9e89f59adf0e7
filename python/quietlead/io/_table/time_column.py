"""Which columns give the time or count the rows, and the rate, start and gaps that follow."""

import datetime
import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from quietlead._errors import QuietleadError
from quietlead.io._options import ReadOptions
from quietlead.io._table import labels
from quietlead.io._table.body import Body, Column
from quietlead.io._table.cells import Kind
from quietlead.io._table.clock import moment, says_more
from quietlead.io._table.grid import Grid, fit_grid
from quietlead.io._table.numbers import BadCell

# Narrower than the factor between units, so that at most one unit gives a rate in it.
_LIKELY_RATES = (40, 20_000)
_GAP_VALUES = 1 << 24  # what gaps may add to any table; to a long one, ten times its own size
_UNIX_TIMES = (9e8, 4e9)  # 1998 to 2096


@dataclass
class Timing:
    columns: list[Column]  # all that are not leads because they give the time or count rows
    fs: float | None = None
    positions: NDArray[np.int64] | None = None  # each row's sample number, if there are gaps
    date: datetime.date | None = None
    time: datetime.time | None = None
    comments: list[str] = field(default_factory=list)


def read_timing(body: Body, options: ReadOptions, title_rate: float | None) -> Timing:
    if options.time_unit and not labels.seconds_in(options.time_unit):
        raise QuietleadError(
            f"--time-unit must be s, ms, us, ns, min or h, not {options.time_unit!r}"
        )
    times, counters = _find_columns(body.columns)
    timing = Timing([*times, *counters])
    if clocked := next((column for column in times if column.clock), None):
        _note_clock(timing, clocked)
    if not timing.columns:
        if line := body.doubtful_blank():
            raise QuietleadError(
                f"line {line} is blank, and with no time column it may or may not be a missing "
                "sample: delete it, or write NaN in it"
            )
    elif body.rows > 1:
        column, grid = _first_even(times or counters, body)
        seconds = _unit_of(column, grid, options, options.fs or title_rate, timed=bool(times))
        if seconds:
            timing.fs = _rate(column, grid, seconds, options.fs, title_rate)
            _note_origin(timing, column, seconds)
        timing.positions = _positions(grid, body, column)
    return timing


def _find_columns(columns: list[Column]) -> tuple[list[Column], list[Column]]:
    times, counters = list[Column](), list[Column]()
    valued = [column for column in columns if column.kind in (Kind.NUMBER, Kind.CLOCK)]
    for column in valued:
        name, unit = column.name, column.unit
        if column.clock:
            times.append(column)
        elif unit is not None and not labels.seconds_in(unit) and unit.lower() != "samples":
            continue
        elif labels.names_time(name) or (name == "t" and len(valued) > 1):
            if not times or _step(column):
                times.append(column)
        elif len(valued) == 1 or labels.names_lead(name) or not (step := _step(column)):
            continue
        elif labels.seconds_in(unit):
            times = times or [column]
        elif step == 1 and (labels.names_counter(name) and (name or column is valued[0])):
            counters.append(column)
        elif len(column.values) >= 8 and len(times) + len(counters) == valued.index(column):
            # The name says nothing, but the column rises evenly and comes before every lead.
            if step == 1 or (step % 1 == 0 and name and labels.names_counter(name)):
                counters.append(column)
            elif not times:
                times.append(column)
    return times, counters


def _step(column: Column) -> float | None:
    """The usual step of a column that rises about evenly, as no lead does for long."""
    with np.errstate(all="ignore"):
        steps = np.diff(column.values[:4096])
        steps = steps[np.isfinite(steps)]
        rises = steps[steps > 0]
        if not len(rises) or np.mean(steps < 0) > 0.02:
            return None
        usual = float(np.quantile(rises, 0.5, method="lower"))
        even = np.mean((rises >= 0.49 * usual) & (rises <= 2.01 * usual)) > 0.8
    return usual if even and len(rises) > len(steps) / (3 if len(steps) < 256 else 20) else None


def _first_even(columns: list[Column], body: Body) -> tuple[Column, Grid]:
    """Where a phone and a sensor both stamp the rows, one of them may be too rough to use."""
    errors = []
    for column in columns:
        try:
            if column.clock:
                return column, fit_grid(column.clock.unwrapped(column.values))
            return column, fit_grid(_unwrapped(column.values))
        except BadCell as bad:
            errors.append(f"line {body.line_of(bad.index)}: {_called(column)} {bad.problem}")
    raise QuietleadError(errors[0])


def _unwrapped(counts: NDArray[np.float64]) -> NDArray[np.float64]:
    """Carry on where a device's counter of 8 or 16 bits starts again."""
    size = float(counts.max()) + 1
    if size not in (1 << 8, 1 << 16) or counts.min() != 0:
        return counts
    return counts + size * np.cumsum(np.diff(counts, prepend=counts[0]) < -0.9 * size)


def _called(column: Column) -> str:
    return f"the time in column {column.name!r}" if column.name else "the time column"


def _unit_of(
    column: Column, grid: Grid, options: ReadOptions, rate: float | None, *, timed: bool
) -> float | None:
    """Seconds in one unit of the column; None if it only counts samples."""
    if column.clock:
        return 1.0
    stated, given = labels.seconds_in(column.unit), labels.seconds_in(options.time_unit)
    if stated or (given and (timed or not column.name)):
        return stated or given
    if not timed:
        return None
    if grid.period == 1 and rate:
        return None
    rates = {seconds: 1 / (grid.period * seconds) for seconds in (1.0, 1e-3, 1e-6, 1e-9)}
    fitting = [unit for unit in rates if rate and math.isclose(rates[unit], rate, rel_tol=0.1)]
    # Ones may be sample numbers, and tenths the seconds of a slow signal.
    if grid.period != 1 and not 0.049 < grid.period < 0.101:
        fitting += [unit for unit in rates if _LIKELY_RATES[0] <= rates[unit] <= _LIKELY_RATES[1]]
    if not fitting:
        raise QuietleadError(
            f"{_called(column)} has no unit, and its steps of {grid.period:.6g} do not show one: "
            "give --time-unit s or ms, or the rate with --fs"
        )
    return fitting[0]


def _rate(
    column: Column, grid: Grid, seconds: float, given: float | None, titled: float | None
) -> float:
    if column.unit and column.unit[0].isdigit():  # rdsamp's interval, rounded to six digits
        exact = 1 / (grid.period * seconds)
        rate = float(round(exact)) if math.isclose(exact, round(exact), rel_tol=5e-6) else exact
    else:
        rate = grid.rate(seconds, (given, titled))
    if titled and not math.isclose(rate, titled, rel_tol=0.01):
        raise QuietleadError(
            f"a title row states {titled:g} Hz, but {_called(column)} gives {rate:.9g} Hz: "
            "correct or delete the one that is wrong"
        )
    return rate


def _note_clock(timing: Timing, column: Column) -> None:
    first = column.clock.first if column.clock else ""
    date, time = moment(first, day_first="dd/mm" in (column.unit or ""))
    if date or column.values[0]:  # a clock that starts at zero shows elapsed time
        timing.date, timing.time = date, time
        if time is None or says_more(first, date):
            timing.comments.append(f"First time: {first}")


def _note_origin(timing: Timing, column: Column, seconds: float) -> None:
    origin = float(column.values[0]) * seconds
    if column.clock or timing.time or not origin:
        return
    if _UNIX_TIMES[0] < origin < _UNIX_TIMES[1]:
        start = datetime.datetime.fromtimestamp(origin, datetime.UTC)
        timing.date, timing.time = start.date(), start.time()
    else:
        timing.comments.append(f"First time: {origin:.12g} s")


def _positions(grid: Grid, body: Body, column: Column) -> NDArray[np.int64] | None:
    missing = grid.positions[-1] + 1 - body.rows
    if missing > max(10 * body.rows, _GAP_VALUES // len(body.columns)):
        jumps = np.diff(grid.positions)
        raise QuietleadError(
            f"line {body.line_of(int(jumps.argmax()) + 1)}: {_called(column)} jumps by "
            f"{jumps.max():.0f} samples, which is too long a gap: "
            "correct it, or split the file there"
        )
    return grid.positions.astype(np.int64) if missing else None

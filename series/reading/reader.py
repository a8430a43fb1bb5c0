"""One column of a table, understood as values over time."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo
from pathlib import Path

import numpy as np

from gridagora.errors import InputError
from gridagora.series.reading.keys import SeriesFile
from gridagora.series.reading.layout import find_layout
from gridagora.series.reading.meters import is_cumulative, mean_rates
from gridagora.series.reading.numbers import Floats, is_number, read_numbers
from gridagora.series.reading.placing import Placement, place_rows
from gridagora.series.reading.sheets import MAX_ROWS, check_limit
from gridagora.series.reading.statements import settle_unit, settle_zone
from gridagora.series.reading.steps import Steps
from gridagora.series.reading.table import Table, listing, read_table
from gridagora.series.reading.timing import TimeCells
from gridagora.series.reading.units import PRODUCT_UNITS, Unit
from gridagora.series.reading.zones import DAY, HOUR, Flags, as_index, candidates, to_local, written, zone_named

_NO_DATA_CODES = (-99999, -9999.9, -9999, -9900, -999.9, -999)
_HIGH_CODES = (999.9, 9999, 9999.9, 99999)
_LABELS = {"range": "each row gives its own period"} | {
    label: f"a stamp is the {label} of its step" for label in ("start", "middle", "end")
}


@dataclass(frozen=True)
class Reading:
    """A series in the product's units, without the steps that have no value, and an account of how it was read."""

    steps: Steps
    table: Table
    zone: tzinfo
    unit: Unit | None
    account: list[str]


@dataclass(frozen=True)
class _Rows:
    table: Table
    placement: Placement
    zone: tzinfo
    account: list[str]


def _timed_rows(table: Table, timed: Flags, cells: TimeCells, values: list[str]) -> list[str]:
    """Refuse data without a readable time, and account for the other lines that have none."""
    untimed = np.flatnonzero(~timed)
    if not len(untimed):
        return []
    texts = cells.texts()
    last_rows = [
        a + np.flatnonzero(timed[a:b]).max(initial=-1) for a, b in zip(table.bounds, table.bounds[1:], strict=False)
    ]
    lost: list[int] = []
    for row in untimed.tolist():
        in_footer = row > last_rows[np.searchsorted(table.bounds, row, side="right") - 1]
        worded = re.match(r"\W*[^\W\d]", " ".join(table.row(row)[:1]) + texts[row]) and not re.search(
            r"\d:\d\d", texts[row]
        )
        summary = re.search(r"(?i)\b(total|sum|mean\b|average|gesamt|m(in|ax)(imum)?\b)", " ".join(table.row(row)))
        if is_number(values[row]) and not (summary or (in_footer and worded)):
            lost.append(row)
    if lost or not timed.any():
        remedy = "is not a date and time. Write it as in 2024-01-31 13:00, or set date_order or set time_column."
        raise table.refuse(lost or untimed, texts, remedy)
    return [f"Skipped {len(untimed)} line(s) without a time, the first at {table.place(untimed[0])}."]


def _rows_in_order(spec: SeriesFile, cells: TimeCells, column: int, order: str, default: tzinfo) -> _Rows:
    timing = cells.read(order, spec.label)
    timed = np.isfinite(timing.day + timing.clock)
    account = _timed_rows(cells.table, timed, cells, cells.table.column(column))
    table, timing = cells.table.keep(timed), timing.keep(timed)
    bare = np.isnan(timing.offset)
    columns = [own for role, own in cells.layout.roles.items() if role not in ("offset", "repeat")]
    zone, source = settle_zone(table, columns, spec.zone, default, (timing.day + timing.clock)[bare].astype(np.int64))
    if bare.any() and not bare.all() and source.startswith("assumed"):
        raise InputError(f"{table.place(int(np.argmax(bare)))}: this stamp has no offset, though others do. Set zone.")
    placement = place_rows(table, timing, zone, round(spec.step_minutes * 60) if spec.step_minutes else None)
    if not {"stamp", "year"} & set(cells.layout.roles):
        account.append("The file names no year, so one is assumed. Set typical_year to lay it onto a run.")
    clock = f"Zone: {zone} ({source})." if bare.any() else "Zone: each stamp's own offset."
    return _Rows(
        table, placement, zone, [f"Time: {listing(cells.layout.names)}; {_LABELS[placement.label]}.", clock, *account]
    )


def _rules_out(best: _Rows, other: _Rows) -> bool:
    """Say whether the times of day settle the order of day and month."""
    flaws, other_flaws = best.placement.flaws(), other.placement.flaws()
    # A day of 23 or 25 hours fits only the date on which the clocks change.
    if flaws == 0 and not best.placement.skipped.any() and other_flaws == HOUR:
        return True
    # Hours that run on across midnight are not a month apart, unless they are samples from the first of each month.
    sampled = np.mean(as_index(to_local(other.placement.starts, other.zone)).day == 1) > 0.5
    hourly = np.median(best.placement.ends - best.placement.starts) < 23 * HOUR
    return bool(hourly and not sampled and flaws < DAY and other_flaws > 25 * DAY)


def _stamped_rows(spec: SeriesFile, table: Table, column: int, default: tzinfo) -> _Rows:
    zone = zone_named(spec.zone or "") or default
    cells = TimeCells(table, find_layout(table, column, spec.time_column, zone), zone)
    orders = [spec.date_order] if spec.date_order else cells.orders()
    options = [_rows_in_order(spec, cells, column, order, default) for order in orders]
    if len(options) == 1:
        return options[0]
    best, runner_up = sorted(options, key=lambda rows: rows.placement.flaws())[:2]
    if _rules_out(best, runner_up):
        order = next(order for order, rows in zip(orders, options, strict=True) if rows is best)
        best.account.append(f"Dates: {order}, as only then do the rows follow each other.")
        return best
    row = int(np.argmax(options[0].placement.starts != options[1].placement.starts))
    dates = " or ".join(written(rows.placement.starts[row], rows.zone)[:10] for rows in options)
    text = best.table.column(cells.layout.roles["stamp"])[row]
    raise InputError(f"{best.table.place(row)}: {text!r} may be {dates}. Set date_order to {' or '.join(orders)}.")


def _counted_rows(spec: SeriesFile, table: Table, column: int, default: tzinfo) -> _Rows:
    """Give the rows of a table without times one step each, from `start`."""
    assert spec.start is not None and spec.step_minutes is not None
    numeric = np.array([is_number(cell) for cell in table.column(column)])
    if numeric.any():
        table = table.keep(np.maximum.accumulate(numeric))
    for part in table.parts:
        lines = part.sheet.lines[part.rows]
        if len(part.header) == 1 and len(holes := np.flatnonzero(np.diff(lines) > 1)):
            place = f"{part.sheet.name}:{lines[holes[0]] + 1}"
            raise InputError(f"{place}: an empty line may or may not stand for a step. Delete it, or write NaN there.")
    zone = zone_named(spec.zone or "") or default
    local = np.array([np.datetime64(spec.start.replace(tzinfo=None), "s").astype(np.int64)])
    step = round(spec.step_minutes * 60)
    starts = candidates(local, spec.start.tzinfo or zone)[0][0] + step * np.arange(len(table))
    placement = Placement(starts, starts + step, np.zeros(len(table), dtype=bool), "start")
    return _Rows(table, placement, zone, [f"Time: one row a step from {written(starts[0], zone)} ({zone})."])


def _without_codes(values: Floats, unit: Unit | None, account: list[str]) -> Floats:
    """Blank a code for missing data, such as -999, where it lies far beyond every other value."""
    dimension = unit.dimension if unit else None
    low = _NO_DATA_CODES[:4] if dimension == "price" else _NO_DATA_CODES
    for sign, codes in ((-1, low), (1, _HIGH_CODES if dimension in ("speed", "irradiance") else ())):
        coded = np.isin(values, codes)
        if coded.any() and np.nanmax(sign * values[~coded], initial=0) < np.abs(values[coded]).min() / 5:
            account.append(f"Took {values[coded][0]:g} as a missing value in {coded.sum()} row(s).")
            values = np.where(coded, np.nan, values)
    return values


def _duplicate_problem(steps: Steps, repeated: Flags, rows: _Rows, column: int) -> str:
    table, second = rows.table, int(np.argmax(repeated))
    one, other = steps.rows[second - 1], steps.rows[second]
    pairs = enumerate(zip(table.header, table.row(one), table.row(other), strict=False))
    differing = [(is_number(a), f"{name}={a}") for k, (name, a, b) in pairs if a != b and k != column and name]
    remedy = "Set duplicates to first, last or mean"
    if differing and repeated.sum() > len(steps) / 4:
        remedy = (
            f"Set where to choose one series, as in {min(differing, key=lambda pair: pair[0])[1]}; "
            f"set time_column to every column of the time; or s{remedy[1:]}"
        )
    elif repeated.sum() > len(steps) / 4:
        remedy += "; or set sheet, set where or set time_column, if the rows are not of one series"
    else:
        remedy += "; if the clocks went back here, set zone to the file's"
    return (
        f"{table.place(other)}: {written(steps.starts[second], rows.zone)} ({rows.zone}) is a duplicate of "
        f"{table.place(one)}; {repeated.sum()} row(s) repeat a time. {remedy}."
    )


def _distinct_steps(spec: SeriesFile, rows: _Rows, values: Floats, column: int) -> Steps:
    """Put the rows that have values in order, one for each time."""
    placement, table = rows.placement, rows.table
    impossible = np.flatnonzero(placement.skipped & np.isfinite(values))
    if len(impossible) and spec.duplicates != "refuse" and len(impossible) < np.isfinite(values).sum():
        rows.account.append(f"Left out {len(impossible)} row(s) in an hour that the clocks skip.")
        values = np.where(placement.skipped, np.nan, values)
    elif len(impossible):
        raise InputError(
            f"{table.place(impossible[0])}: this time does not exist in {rows.zone}, where the clocks skip it. "
            "Set zone to the file's own; one that never changes is written as in UTC-5. "
            "If the file pads that hour, set duplicates to first to leave it out."
        )
    steps = Steps.join([Steps(placement.starts, placement.ends, values, np.arange(len(values)))[np.isfinite(values)]])
    repeated = np.diff(steps.starts, prepend=steps.starts[0] - 1) == 0
    if not repeated.any():
        return steps
    if spec.duplicates == "refuse":
        raise InputError(_duplicate_problem(steps, repeated, rows, column))
    if spec.duplicates == "mean":
        group = np.cumsum(~repeated) - 1
        return replace(steps[~repeated], values=np.bincount(group, steps.values) / np.bincount(group))
    return steps[~repeated if spec.duplicates == "first" else ~np.roll(repeated, -1)]


def _regular(steps: Steps, step: int, name: str) -> Steps:
    """Average steps that follow each other onto whole multiples of `step`."""
    check_limit(name, (steps.ends[-1] - steps.starts[0]) / step, MAX_ROWS, "steps")
    edges = np.arange(-(-steps.starts[0] // step) * step, steps.ends[-1] + 1, step)
    if len(edges) < 2:
        return steps[:0]
    rows = steps.rows[np.searchsorted(steps.starts, edges[:-1], side="right") - 1]
    known = replace(steps, values=np.isnan(steps.values).astype(np.float64)).means(edges) == 0
    return Steps(edges[:-1], edges[1:], steps.means(edges), rows)[known]


def _from_events(spec: SeriesFile, steps: Steps, rows: _Rows, blank: Flags, meter: bool, amounts: bool) -> Steps:
    """Put irregular stamps on the given step. Each value holds until the next stamp, or since the last."""
    assert spec.step_minutes is not None
    step, ending = round(spec.step_minutes * 60), rows.placement.label == "end"
    moments = steps.ends if ending else steps.starts
    seconds = np.diff(moments)
    values = np.diff(steps.values) if meter else steps.values[1:] if ending else steps.values[:-1]
    unknown = (seconds > spec.max_gap_hours * HOUR) | (meter & (values < 0))
    spans = Steps(
        moments[:-1],
        moments[1:],
        np.where(unknown, np.nan, values / (seconds / HOUR if amounts else 1)),
        steps.rows[1:],
    )
    if not meter and not ending and len(spans):
        # A state such as "unavailable" ends the value before it.
        stops = rows.placement.starts[
            blank & (rows.placement.starts > moments[0]) & (rows.placement.starts < moments[-1])
        ]
        last = Steps(moments[-1:], (moments[-1:] // step + 1) * step, steps.values[-1:], steps.rows[-1:])
        lost = Steps(stops, stops, np.full(len(stops), np.nan), np.zeros(len(stops), dtype=np.int64))
        spans = Steps.join([lost, spans] if amounts else [lost, spans, last])
    return _regular(spans, step, rows.table.name) if len(spans) else spans


def _rates(spec: SeriesFile, steps: Steps, rows: _Rows, blank: Flags, unit: Unit | None) -> Steps:
    """Turn what the rows hold into the mean rate over each step."""
    table, amounts = rows.table, bool(unit and unit.per_step)
    if spec.cumulative and not amounts:
        raise InputError(f"{table.name}: a running total needs a unit of energy. Set unit, as in kWh.")
    meter = (
        is_cumulative(steps.values, table.place(steps.rows[0]), spec.column, rows.placement.label == "range")
        if amounts and spec.cumulative is None
        else bool(spec.cumulative)
    )
    if meter:
        rows.account.append("The column is a running total; each step has the rise between two readings.")
    lengths = steps.ends - steps.starts
    overlaps = np.flatnonzero(steps.starts[1:] < steps.ends[:-1])
    uneven = np.flatnonzero(np.diff(steps.starts) % np.minimum(lengths[1:], lengths[:-1]))
    scattered = rows.placement.label != "range" and lengths[0] < 23 * HOUR and len(uneven) > len(steps) / 10
    if spec.step_minutes and spec.start is None and (len(overlaps) or np.any(lengths != round(spec.step_minutes * 60))):
        rows.account.append("The stamps are off the given step; each value holds between its stamp and the next.")
        return _from_events(spec, steps, rows, blank, meter, amounts)
    if len(overlaps) or scattered:
        first = (overlaps if len(overlaps) else uneven)[0]
        raise InputError(
            f"{table.place(steps.rows[first + 1])}: comes {(steps.starts[first + 1] - steps.starts[first]) / 60:g} "
            f"minutes after the row before, though the step is {lengths[first] / 60:g}. "
            "Correct the stamp, or set step_minutes to average irregular rows onto that step."
        )
    if not meter:
        return replace(steps, values=steps.values / (lengths / HOUR)) if amounts else steps
    if rows.placement.label in ("end", "range"):
        steps = replace(
            steps, starts=steps.ends, ends=np.append(steps.ends[:-1] + lengths[1:], steps.ends[-1] + lengths[-1])
        )
    check_limit(table.name, (steps.ends[-1] - steps.starts[0]) / lengths.min(), 2 * MAX_ROWS, "steps")
    return mean_rates(steps, spec.max_gap_hours * HOUR if spec.gaps == "interpolate" else 0)


def read_column(spec: SeriesFile, folder: Path, default_zone: tzinfo) -> Reading:
    """Read a series: find the table, place its rows in UTC, read the numbers and convert them."""
    table = read_table(spec, folder, spec.column, "column")
    column = table.find(spec.column, "column")
    rows = (_stamped_rows if spec.start is None else _counted_rows)(spec, table, column, default_zone)
    table, cells = rows.table, rows.table.column(column)
    numbers = read_numbers(table, cells, spec.decimal)
    if numbers.garbled.any():
        remedy = "is not a number like the column's others. Correct it, empty the cell, or set decimal."
        raise table.refuse(np.flatnonzero(numbers.garbled), cells, remedy)
    unit = settle_unit(table, column, spec.unit, numbers.units)
    values = _without_codes(numbers.values, unit, rows.account)
    name = table.header[column] or f"column {column + 1}"
    if np.isnan(values).all():
        raise InputError(f"{table.place(0)}: {name!r} holds no numbers, only {listing(cells) or 'blanks'}. Set column.")
    steps = _rates(spec, _distinct_steps(spec, rows, values, column), rows, np.isnan(values), unit)
    if not len(steps):
        raise InputError(f"{table.name}: {name!r} does not cover one whole step. Add rows, or set cumulative.")
    conversion = f"{unit.name}, read as {PRODUCT_UNITS[unit.dimension]}" if unit else "a plain number"
    account = [f"Column: {name!r} in {table.name}; {conversion}.", *rows.account]
    if len(blank := np.flatnonzero(np.isnan(values) & ~rows.placement.skipped)):
        account.append(f"{len(blank)} row(s) have no value, the first at {table.place(blank[0])}.")
    if table.skipped:
        account.append(f"Skipped sheets without the column: {listing(table.skipped)}.")
    return Reading(replace(steps, values=steps.values * (unit.factor if unit else 1)), table, rows.zone, unit, account)

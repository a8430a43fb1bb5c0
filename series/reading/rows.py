"""A table's rows in time: by their stamps, or counted from a start."""

import re
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from gridagora.errors import InputError
from gridagora.series.reading.keys import SeriesFile
from gridagora.series.reading.layout import find_layout
from gridagora.series.reading.numbers import is_number
from gridagora.series.reading.placing import Placement, place_rows
from gridagora.series.reading.statements import settle_zone
from gridagora.series.reading.table import Table, listing
from gridagora.series.reading.timing import TimeCells
from gridagora.series.reading.zones import DAY, HOUR, Flags, as_index, candidates, to_local, written, zone_named

_LABELS = {"range": "each row gives its own period"} | {
    label: f"a stamp is the {label} of its step" for label in ("start", "middle", "end")
}


@dataclass(frozen=True)
class Rows:
    """The rows that have a time, the step of each, and an account of how that was found."""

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


def _rows_in_order(spec: SeriesFile, cells: TimeCells, column: int, order: str, default: tzinfo) -> Rows:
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
    return Rows(
        table, placement, zone, [f"Time: {listing(cells.layout.names)}; {_LABELS[placement.label]}.", clock, *account]
    )


def _rules_out(best: Rows, other: Rows) -> bool:
    """Say whether the times of day settle the order of day and month."""
    flaws, other_flaws = best.placement.flaws(), other.placement.flaws()
    # A day of 23 or 25 hours fits only the date on which the clocks change.
    if flaws == 0 and not best.placement.skipped.any() and other_flaws == HOUR:
        return True
    # Hours that run on across midnight are not a month apart, unless they are samples from the first of each month.
    sampled = np.mean(as_index(to_local(other.placement.starts, other.zone)).day == 1) > 0.5
    hourly = np.median(best.placement.ends - best.placement.starts) < 23 * HOUR
    return bool(hourly and not sampled and flaws < DAY and other_flaws > 25 * DAY)


def stamped_rows(spec: SeriesFile, table: Table, column: int, default: tzinfo) -> Rows:
    """Place rows by their stamps, under the one order of day and month that fits."""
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


def counted_rows(spec: SeriesFile, table: Table, column: int, default: tzinfo) -> Rows:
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
    return Rows(table, placement, zone, [f"Time: one row a step from {written(starts[0], zone)} ({zone})."])

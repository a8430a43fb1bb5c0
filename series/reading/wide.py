"""Tables with a day in each row and a column for each time of day."""

import re
from collections.abc import Iterator

from gridagora.series.reading.sheets import MAX_ROWS, Sheet, check_limit, make_sheet

_HEADER_ROWS = 50
_CLOCK = r"\d\d?:\d\d(?::00)?(?: ?[AP]M)?"
_HEADINGS = {
    "time": re.compile(rf"({_CLOCK}(?: ?- ?{_CLOCK})?)", re.IGNORECASE),
    "hour ending": re.compile(r"HE ?(\d\d?)", re.IGNORECASE),
    "hour": re.compile(r"(?:h|hr|hour)[ _]?(\d\d?)", re.IGNORECASE),
    "period": re.compile(r"(?:p|sp|period|interval)?[ _]?(\d{1,3})", re.IGNORECASE),
}
_NAMES_A_DAY = re.compile(r"(?i)date|datum|day|tag\b|fecha|dat[ao]\b")


def _times_of_day(header: list[str]) -> tuple[str, dict[int, str]]:
    """Return what the headings count, and each one's time by position, if they fill a day."""
    for role, pattern in _HEADINGS.items():
        times = {place: found[1] for place, cell in enumerate(header) if (found := pattern.fullmatch(cell))}
        # Bare numbers may as well be the names of buses or meters.
        numbered = role != "period" or list(times.values()) == [str(number + 1) for number in range(len(times))]
        if role == "period" and not (numbered and len(times) in (24, 25, 48, 50, 96, 100)):
            continue
        if len(times) >= 24:
            return role, times
    return "", {}


def lengthened(sheet: Sheet) -> Sheet | None:
    """Rewrite such a table with a row for each time and a column `value`; None for any other table."""
    for header_row in range(min(len(sheet) - 1, _HEADER_ROWS)):
        header = sheet.row(header_row)
        role, times = _times_of_day(header)
        if times and (role != "period" or any(map(_NAMES_A_DAY.search, header))):
            break
    else:
        return None
    kept = [place for place in range(len(header)) if place not in times]
    check_limit(sheet.name, len(sheet) * len(times), MAX_ROWS, "values")

    def rows() -> Iterator[tuple[int, list[str]]]:
        yield from ((sheet.lines[row], sheet.row(row)) for row in range(header_row))
        yield sheet.lines[header_row], [*(header[place] for place in kept), role, "value"]
        for row in range(header_row + 1, len(sheet)):
            cells = sheet.row(row)
            cells += [""] * (len(header) - len(cells))
            shared, surplus = [cells[place] for place in kept], cells[len(header) :]
            for place, time in times.items():
                if cells[place]:
                    yield sheet.lines[row], [*shared, time, cells[place], *surplus]

    return make_sheet(sheet.file, sheet.title, sheet.separator, rows())

"""What a file says about its unit and its clock, set against what the user says."""

import re
from collections.abc import Iterator
from datetime import UTC, timezone, tzinfo

import numpy as np

from gridagora.errors import InputError
from gridagora.series.reading.layout import holds_time
from gridagora.series.reading.numbers import is_number
from gridagora.series.reading.table import Part, Table, plain
from gridagora.series.reading.units import Unit, unit_named, unit_stated
from gridagora.series.reading.zones import (
    Seconds,
    candidates,
    standard_time,
    title_value,
    zone_in,
    zone_in_titles,
    zone_named,
)

_UNIT_COLUMN = r"units?|uom|unit of measure(ment)?|einheit|eenheid|unit[eé]|unidad|enhet"


def _unit_texts(part: Part, column: int) -> Iterator[str]:
    """Yield the places where a unit may stand, the nearest first."""
    name = plain(part.header[column])
    yield part.header[column]
    yield from part.subtitles(column)
    for cells, below in zip(part.titles, [*part.titles[1:], []], strict=False):
        for place, cell in enumerate(cells):
            if name and plain(cell) == f"{name} units" and place < len(below):
                yield below[place]
            elif name and (
                legend := re.search(rf"^{re.escape(name)}: .*(\(.*\))$|\b{re.escape(name)} in (\S+)", plain(cell))
            ):
                yield legend[1] or legend[2]


def _stated_units(table: Table, column: int) -> dict[Unit, str]:
    stated: dict[Unit, str] = {}
    for part in table.parts:
        own = table.position_in(part, column)
        units = [unit for text in _unit_texts(part, own) if (unit := unit_stated(text))][:1]
        # A column of units belongs to the values beside it.
        for beside in () if units else (own + 1, own - 1):
            if 0 <= beside < len(part.header) and re.fullmatch(_UNIT_COLUMN, plain(part.header[beside])):
                if beside > own or "cost" not in plain(part.header[own]):
                    units += [
                        u for text in sorted(set(part.sheet.column(beside, part.rows))) if (u := unit_stated(text))
                    ]
                break
        for unit in units:
            stated.setdefault(unit, part.sheet.name)
    return stated


def _table_unit(table: Table, column: int) -> tuple[Unit | None, bool]:
    """Return a unit that is stated for the table as a whole, and whether it surely applies to the column."""
    part, others = table.parts[0], [other for other in range(len(table.header)) if other != column]
    if re.search(r"[(\[%°]|cost", plain(table.header[column])):
        return None, False
    texts = [title_value(f"({_UNIT_COLUMN}):?", part.titles)]
    # The corner above the time column, as in "Prices in EUR/MWh", speaks for all the values.
    texts += [table.header[0]] if column and holds_time(table, 0) else []
    for other in others:
        named = re.fullmatch(_UNIT_COLUMN, plain(table.header[other]))
        if any((named or cell.endswith((")", "]"))) and unit_stated(cell) for cell in table.sample(other)):
            found = sorted({unit for cell in set(table.column(other)) if (unit := unit_stated(cell))}, key=str)
            if len(found) > 1:
                units = " and ".join(unit.name for unit in found)
                raise InputError(f"{table.name}: {table.header[other]!r} names {units}. Set where to keep one.")
            return found[0], True
    if unit := next(filter(None, map(unit_stated, texts)), None):
        return unit, True
    captions = (
        re.fullmatch(r"[^:]*?( in \S+|[(\[][^()]*[)\]])", " ".join(cells).strip()[:200]) for cells in part.titles
    )
    stated = {unit for caption in captions if caption and (unit := unit_stated(caption[1]))}
    alone = not any(any(map(is_number, table.sample(other))) and not holds_time(table, other) for other in others)
    return (stated.pop(), alone) if len(stated) == 1 else (None, False)


def settle_unit(table: Table, column: int, given: str | None, in_cells: set[Unit]) -> Unit | None:
    """Return the column's unit, or None for a plain number."""
    unit = unit_named(given) if given else None
    if unit and unit.dimension is None:
        return None
    stated = dict.fromkeys(sorted(in_cells, key=str), table.name) | _stated_units(table, column)
    name = table.header[column]
    if stated and re.search(r"[(\[](in |x ?)?(0[.,]0*1|1/10+|1[,.]?000+) ?[a-zA-Z]+[/)\]]", name):
        raise InputError(f"{table.name}: {name!r} is in a multiple of a unit. Set unit to none and set scale.")
    general, sure = (None, False) if stated else _table_unit(table, column)
    if general and not unit and not sure:
        raise InputError(
            f"{table.name}: a title speaks of {general.name}, which may or may not be the unit of {name!r}. "
            f"Set unit to {general.name}, to another unit or to none."
        )
    if general and (not unit or (sure and unit.dimension == general.dimension)):
        stated[general] = table.name
    if len(stated) > 1:
        units = " and ".join(f"{found.name} ({place})" for found, place in stated.items())
        raise InputError(f"{table.name}: {name!r} is in {units}. Convert them to one unit, or set where.")
    for found, place in stated.items():
        if unit and unit != found:
            raise InputError(
                f"{place}: the file gives {name!r} in {found.name}, but the unit given is {unit.name}. "
                f"Set unit to {found.name}; if the file is wrong, set unit to none and set scale."
            )
        return found
    return unit


def settle_zone(
    table: Table, columns: list[int], given: str | None, default: tzinfo, local: Seconds
) -> tuple[tzinfo, str]:
    """Return the clock of stamps that have no offset, and where that comes from. `local` are those stamps."""
    chosen = zone_named(given) if given else None
    stated: dict[tzinfo | None, str] = {}
    in_header = None
    for part in table.parts:
        positions = [table.position_in(part, column) for column in columns]
        names = " ".join(text for own in positions for text in (part.header[own], *part.subtitles(own)))
        in_header = zone_in(names)
        stated.setdefault(in_header or zone_in_titles(part.titles, part.header[positions[0]]), part.sheet.name)
    if len(stated) > 1 and len(local):
        clocks = " and ".join(f"{zone or 'no zone'} ({place})" for zone, place in stated.items())
        if chosen is None or None not in stated:
            raise InputError(f"{table.name}: the files state {clocks}. Export them all in one zone.")
    own_zone = next(iter(stated))
    firm = isinstance(in_header, timezone) and bool(re.search("UTC|GMT", names.upper()))
    if chosen and firm and np.any(candidates(local, chosen)[0] != candidates(local, in_header or UTC)[0]):
        # A file with both clocks is read by the universal one; the given zone describes the other.
        if any(holds_time(table, other) for other in range(len(table.header)) if other not in columns):
            return in_header or UTC, "as the file states"
        raise InputError(f"{table.name}: the header puts the stamps in {in_header}, not in {given}. Remove zone.")
    if own_zone and not chosen:
        return own_zone, "as the file states"
    zone, source = (chosen, "as given") if chosen else (default, "assumed: the file states none")
    if re.search(r"\blst\b|standard time", plain(names)) and len(local):
        return standard_time(zone, 1970 + int(local[0] // 31_556_952)), f"the standard time of {zone}, {source}"
    return zone, source

"""The parts of a report, and the HTML that they become. All text in them stays text."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from gridagora.app.report import look
from gridagora.app.report.timeline import Timeline

MOST_ROWS = 1000
MOST_BYTES = 9_500_000
"""What a page with a time line aims at. The rest of 10 MB is for its events and days."""
_HOME = files("gridagora.app.report")


@dataclass(frozen=True)
class Tile:
    """A headline figure. A number is written with four significant digits or more."""

    label: str
    value: float | str | None
    unit: str = ""
    note: str = ""


@dataclass(frozen=True)
class Figure:
    """A Plotly figure, or a dictionary of its `data` and `layout`. Two that are not `wide` stand side by side.

    Its strings are escaped, except `hovertemplate` and `texttemplate`: pass users' text in those through `look.text`.
    """

    title: str
    figure: Any
    note: str = ""
    wide: bool = True
    height: int = 340


@dataclass(frozen=True)
class Table:
    """A table that sorts on a click. Its column names are the headers, so they name their units."""

    title: str
    frame: pd.DataFrame
    note: str = ""
    wide: bool = True
    formats: Mapping[str, str] = field(default_factory=dict)
    """Format specifications by column, such as `.1%`."""


@dataclass(frozen=True)
class Track:
    """A chart on the page's time line: `chart` tells timeline.js which series to draw and how."""

    title: str
    chart: Mapping[str, Any]
    note: str = ""
    wide: bool = True
    height: int = 260


@dataclass(frozen=True)
class Tabs:
    """Blocks of which one shows at a time. Their titles are the tabs."""

    blocks: Sequence[Figure | Table | Track]
    wide: bool = True


Block = Figure | Table | Tabs | Track


@dataclass(frozen=True)
class Section:
    """A heading, a sentence or two, and blocks. A section with neither text nor blocks is left out."""

    title: str
    blocks: Sequence[Block]
    text: str = ""


@dataclass
class Page:
    """A whole report."""

    title: str
    kind: str
    """What was done, such as "Strategy tournament"."""
    sections: Sequence[Section]
    tiles: Sequence[Tile] = ()
    text: str = ""
    facts: Sequence[str] = ()
    """A few words each, such as the period and the seed."""
    warnings: Sequence[str] = ()
    versions: Mapping[str, str] = field(default_factory=dict)
    timeline: Timeline | None = None
    """The series that tracks draw."""


def render(page: Page) -> str:
    """Return the page as HTML that holds its own scripts, styles and data."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"number": look.number, "json": _json, "figure": _figure, "cells": _cells}
    environment.tests["a"] = lambda block, kind: type(block).__name__ == kind
    scripts = [files("plotly") / "package_data" / "plotly.min.js", _HOME / "page.js"]
    scripts += [_HOME / "clock.js", _HOME / "timeline.js"] if page.timeline else []
    html = environment.from_string((_HOME / "page.html").read_text(encoding="utf-8")).render(
        page=page,
        sections=[section for section in page.sections if section.blocks or section.text],
        style=(_HOME / "page.css").read_text(encoding="utf-8"),
        scripts=[script.read_text(encoding="utf-8") for script in scripts],
        template=look.template(),
        most_rows=MOST_ROWS,
    )
    if page.timeline is None:
        return html
    room = MOST_BYTES - len(html.encode(errors="replace"))
    return html.replace("<!-- timeline -->", _json(page.timeline.packed(room)), 1)


def _json(value: Any) -> str:
    """Write JSON that cannot end the script element that holds it."""
    return json.dumps(_plain(value), separators=(",", ":"), ensure_ascii=False).replace("<", "\\u003c")


def _plain(value: Any, escape: bool = False) -> Any:
    if isinstance(value, str):
        return look.text(value) if escape else value
    if isinstance(value, Mapping):
        return {key: _plain(item, escape and not key.endswith("template")) for key, item in value.items()}
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if isinstance(value, list | tuple | range) or (hasattr(value, "ndim") and value.ndim):
        return [_plain(item, escape) for item in (value.to_numpy() if isinstance(value, pd.DataFrame) else value)]
    if pd.isna(value):
        return None
    if isinstance(value, float | np.floating):
        return float(f"{value:.9g}") if math.isfinite(value) else None
    return value.isoformat() if isinstance(value, date) else value.item() if isinstance(value, np.generic) else value


def _figure(figure: Any) -> dict[str, Any]:
    parts = figure if isinstance(figure, Mapping) else figure.to_plotly_json()
    layout = {key: value for key, value in parts.get("layout", {}).items() if key not in ("template", "height")}
    traces = [trace if isinstance(trace, Mapping) else trace.to_plotly_json() for trace in parts["data"]]
    return _plain({"data": traces, "layout": layout}, escape=True)


def _cells(table: Table) -> tuple[list[tuple[str, bool]], list[tuple[str, ...]]]:
    """Return each header with whether its column holds numbers, and the rows as text."""
    frame = table.frame.head(MOST_ROWS)
    headers = [(str(name), column.dtype.kind in "iuf") for name, column in frame.items()]
    columns = [_column(column, table.formats.get(str(name))) for name, column in frame.items()]
    return headers, list(zip(*columns, strict=True))


def _column(column: pd.Series, form: str | None) -> list[str]:
    kind = column.dtype.kind
    if form is None and kind == "f":
        sizes = column.abs()
        form = f"z,.{look.decimals(float(sizes[sizes < math.inf].to_numpy(float).max(initial=0)))}f"
    if kind == "b":
        column = column.map({True: "yes", False: "no"})
    form = form or {"i": ",d", "u": ",d", "M": "%Y-%m-%d %H:%M"}.get(kind, "")
    cells = ["\N{EN DASH}" if pd.isna(cell) is True else format(cell, form) for cell in column.tolist()]
    return [cell.replace("-", "\N{MINUS SIGN}") for cell in cells] if kind in "iuf" else cells

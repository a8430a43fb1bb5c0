"""Feeders from a folder with buses.csv and lines.csv."""

import csv
from collections.abc import Collection
from pathlib import Path

from gridagora.errors import InputError
from gridagora.feeder.items import Draft

__all__: list[str] = []


def table_paths(folder: Path) -> list[Path]:
    """Return the bus table and the line table of a folder."""
    return [folder / "buses.csv", folder / "lines.csv"]


def read_tables(folder: Path, ignore: Collection[str]) -> Draft:
    """Read both tables."""
    draft = Draft()
    for path, add in zip(table_paths(folder), (draft.add_bus, draft.add_line), strict=True):
        for number, row in enumerate(csv.DictReader(path.read_text(encoding="utf-8").splitlines()), 2):
            add(f"{path.name}:{number}", {key: value for key, value in row.items() if value and key not in ignore})
    if draft.problems:
        raise InputError(*draft.problems)
    return draft

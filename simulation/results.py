"""The results of a run, in memory or in a folder."""

import json
import os
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as parquet

from gridagora.errors import InputError
from gridagora.simulation.summary import RESULTS_VERSION
from gridagora.simulation.tables import TABLES


class Results:
    """A run's `summary`, a dictionary, and its tables as DataFrames. A table is read when it is first used."""

    def __init__(self, summary: dict[str, Any], read: Callable[[str], pa.Table], folder: Path | None = None) -> None:
        self.summary, self.folder, self._read = summary, folder, read

    def __repr__(self) -> str:
        return f"<Results of {self.summary['name']}: {self.summary['steps']} steps; tables {', '.join(TABLES)}>"

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table by name."""
        return {name: getattr(self, name) for name in TABLES}

    @cached_property
    def market(self) -> pd.DataFrame:
        """Prices and losses, by step."""
        return self._read("market").to_pandas()

    @cached_property
    def dispatch(self) -> pd.DataFrame:
        """What each asset did, by step."""
        return self._read("dispatch").to_pandas()

    @cached_property
    def buses(self) -> pd.DataFrame:
        """Prices, voltages and injections, by step and bus."""
        return self._read("buses").to_pandas()

    @cached_property
    def lines(self) -> pd.DataFrame:
        """Flows, losses and loading, by step and line."""
        return self._read("lines").to_pandas()

    @cached_property
    def settlement(self) -> pd.DataFrame:
        """Money, by day and asset."""
        return self._read("settlement").to_pandas()

    @cached_property
    def bids(self) -> pd.DataFrame:
        """What was offered for each binding step."""
        return self._read("bids").to_pandas()

    @cached_property
    def events(self) -> pd.DataFrame:
        """What happened."""
        return self._read("events").to_pandas()

    @cached_property
    def assets(self) -> pd.DataFrame:
        """Each asset's type, bus and owner."""
        return self._read("assets").to_pandas()

    @cached_property
    def feeder(self) -> pd.DataFrame:
        """Each bus's voltage limits, and a place to draw it."""
        return self._read("feeder").to_pandas()


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open the folder that a run or a schedule wrote."""
    home = Path(folder)
    try:
        summary = json.loads((home / "summary.json").read_text(encoding="utf-8-sig"))
        newer = summary["format_version"] > RESULTS_VERSION
    except OSError:
        raise InputError(
            f"{home}: has no summary.json. Name a result folder, or finish the run with --resume."
        ) from None
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{home / 'summary.json'}: is damaged, or is not GridAgora's. Run the scenario again."
        ) from None
    if newer:
        cause = f"has format version {summary['format_version']}, and this release reads up to {RESULTS_VERSION}."
        raise InputError(f"{home}: {cause} Upgrade GridAgora.")
    if "steps" not in summary or "study" in summary:
        raise InputError(f"{home}: holds a study, not one run. Read its tables with pandas.")

    def read(name: str) -> pa.Table:
        try:
            return parquet.ParquetFile(home / f"{name}.parquet").read()
        except (OSError, pa.ArrowInvalid):
            raise InputError(f"{home / name}.parquet: is missing or damaged. Run the scenario again.") from None

    return Results(summary, read, home)

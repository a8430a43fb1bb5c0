"""What every command that writes a result folder does last."""

import sys
from collections.abc import Iterable
from pathlib import Path


def finish(folder: Path, export: Iterable[str] | None = None) -> None:
    """Write the report and the exports that were asked for, and say where everything is."""
    from gridagora.app.report import write_report
    from gridagora.simulation import export_tables

    if (folder / "summary.json").is_file():
        print(f"Results are in {folder}", flush=True)
    print(f"Open {write_report(folder)} in a browser", flush=True)
    for form in dict.fromkeys(export or ()):
        print(f"Exporting the tables as {form}", file=sys.stderr, flush=True)
        print(f"Exported {', '.join(path.name for path in export_tables(folder, form))}")

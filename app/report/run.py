"""The report of one run."""

from pathlib import Path

from gridagora.app.report.page import Page, Section, Table, Tile
from gridagora.simulation import load_results


def draw(folder: Path) -> Page:
    """Lay out the results in a run's folder."""
    results = load_results(folder)
    summary = results.summary
    tiles = [Tile("Total cost", summary["total_cost"], summary["currency"])]
    return Page(summary["name"], "Market simulation", [Section("Assets", [Table("Assets", results.assets)])], tiles)

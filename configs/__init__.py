"""The bundled scenarios, feeders and data."""

from pathlib import Path

FOLDER = Path(__file__).resolve().parent
DATA = FOLDER / "data"
FEEDERS = FOLDER / "feeders"
DEFAULT_SCENARIO = "community"


def scenarios() -> dict[str, Path]:
    """Return the bundled scenarios by name."""
    return {path.stem: path for path in sorted(FOLDER.glob("*.yaml"))}

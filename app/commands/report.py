"""`gridagora report`."""

from pathlib import Path
from typing import Annotated

import typer

from gridagora.app import options
from gridagora.app.finishing import finish


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The result folder of a run or a study.")],
    export: options.Export = None,
) -> None:
    """Draw a result folder's report.html again, or export its tables."""
    finish(folder, export)

"""`gridagora init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write; it is created if need be.")],
    source: Annotated[
        str, typer.Option("--from", metavar="NAME", help="The bundled scenario to copy; see gridagora list.")
    ] = "starter",
) -> None:
    """Start a scenario of your own: a commented file, with its data."""
    from gridagora.simulation import init_scenario

    path = init_scenario(folder, source)
    print(f"Wrote {path}. Edit it, or try it as it is:")
    typed = shlex.quote(path.as_posix())
    print(f"  gridagora check {typed}")
    print(f"  gridagora run {typed} --days 7")

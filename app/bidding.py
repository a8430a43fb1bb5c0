"""The options and printed tables that the commands about bidding share."""

from collections.abc import Sequence
from typing import Annotated

import typer

Assets = Annotated[
    list[str] | None, typer.Option("--asset", metavar="NAME", help="An asset, or an owner of several. Repeat for more.")
]
STRATEGY_HELP = "A built-in strategy or file.py:Class, with any parameters, as in markup,share=0.5."


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Print rows in columns, the first to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *cells in rows:
        print(f"  {name:<{widths[0]}}", *map(str.rjust, cells, widths[1:]), sep="   ")

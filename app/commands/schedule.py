"""`gridagora schedule`."""

from typing import Annotated, Literal

import typer

from gridagora.app import options
from gridagora.app.terminal import print_summary, progress_bar


def schedule(
    scenario: options.ScenarioName,
    objective: Annotated[Literal["cost", "emissions"], typer.Option(help="What to minimise.")] = "cost",
    out: options.Out = None,
    days: options.Days = None,
    seed: options.Seed = None,
    changes: options.Changes = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Find one schedule for the whole period, with perfect foresight."""
    from gridagora import simulation

    setup = options.open_scenario(scenario, days, seed, changes)
    folder = options.result_folder(out, setup, "schedule")
    with progress_bar(setup.name) as progress:
        results = simulation.schedule(setup, folder, objective=objective, overwrite=overwrite, progress=progress)
    print_summary(results.summary)
    print(f"Results are in {folder}")

"""Least cost, least emissions and the front between them: exactly, by GSO and MOGSO, and as published."""

from pathlib import Path
from typing import Any

import pandas as pd

from gridagora.simulation.running import schedule_with
from gridagora.studies.fronts import OBJECTIVES, compromise, exact_front, hypervolume_share, undominated
from gridagora.studies.papers.bench import Bench, Claim, Findings, unfold
from gridagora.studies.papers.lv_published import PUBLISHED
from gridagora.studies.schedules.methods import Search
from gridagora.studies.shipping import unpack

SOURCE = "Shayeghi and Shahryari (2017), doi:10.22098/joape.2017.3659.1290"
_DEMAND = {"without response": "demand", "with response": "response"}


def measure(bench: Bench) -> Findings:
    """Search with the paper's 100 members and 100 iterations, from ten seeds."""
    seeds, size = (1, 10) if bench.quick else (10, 100)
    members = [{"case": case, "job": "exact", "seed": 0, "size": size} for case in _DEMAND]
    members += [
        {"case": case, "job": job, "seed": seed, "size": size}
        for case in _DEMAND
        for job in ("cost", "emissions", "mogso")
        for seed in range(seeds)
    ]
    rows = bench.run(run_job, members)
    exact, searches = rows[rows.job == "exact"], rows[rows.job.isin(["cost", "emissions"])]
    fronts = unfold(rows[rows.job.isin(["exact", "mogso"])], ["case", "job", "seed"], "front")
    tables = {
        "searches": searches[["case", "job", "seed", "value"]].rename(columns={"job": "objective"}),
        "convergence": unfold(searches, ["case", "job", "seed"], "history").rename(columns={"job": "objective"}),
        "fronts": fronts.rename(columns={"job": "method"}),
        "published_fronts": pd.DataFrame(
            [(case, *row) for case, paper in PUBLISHED.items() for row in paper.front], columns=["case", *OBJECTIVES]
        ),
        "dispatch": unfold(exact, ["case"], "dispatch"),
    }
    capped = dict(zip(exact.case, exact.value, strict=True))
    return [claim for case in _DEMAND for claim in _claims(case, tables, capped[case])], tables


def run_job(folder: Path, arguments: dict[str, Any]) -> dict[str, Any]:
    """Run one search, or find the exact front, on a worker."""
    case, job, size = arguments["case"], arguments["job"], arguments["size"]
    setup = unpack(folder, seed=arguments["seed"], changes={"assets.town.demand_kw": _DEMAND[case]})
    if job == "exact":
        front, candidates = exact_front(setup, size)
        chosen = {"least cost": 0, "least emissions": -1, "compromise": compromise(front[OBJECTIVES])}
        rows = pd.concat(candidates[rank]().dispatch.assign(schedule=name) for name, rank in chosen.items())
        paper = PUBLISHED[case]
        return {
            "front": front[OBJECTIVES].to_dict("list"),
            "dispatch": rows.assign(hour=rows.time.dt.hour)[["schedule", "hour", "asset", "power_kw"]].to_dict("list"),
            "value": schedule_with(setup, emission_cap_kg=paper.front[paper.compromise_row - 1][1]).summary[
                "total_cost"
            ],
        }
    search = Search(setup, size, size)
    if job == "mogso":
        scores = search.front().scores
        return {"front": dict(zip(OBJECTIVES, scores[undominated(scores)].T, strict=True))}
    walk, history = search.best(job)
    summary = schedule_with(setup, planner=lambda *_: walk.awards(0), mode="gso").summary
    return {
        "value": summary["total_cost" if job == "cost" else "emissions_kg"],
        "history": {"iteration": list(range(len(history))), "best": history},
    }


def _claims(case: str, tables: dict[str, pd.DataFrame], capped_cost: float) -> list[Claim]:
    paper, fronts, searches = (
        PUBLISHED[case],
        *(tables[name][tables[name].case == case] for name in ("fronts", "searches")),
    )
    exact, found = fronts.loc[fronts.method == "exact", OBJECTIVES], searches.groupby("objective").value.median()
    groups = [rows[OBJECTIVES] for _, rows in fronts[fronts.method == "mogso"].groupby("seed")]
    cap_kg = paper.front[paper.compromise_row - 1][1]

    def median(values: list[float]) -> float:
        return float(pd.Series(values).median())

    claims: list[Claim] = [
        ("least cost, exact (cent)", paper.least_cost, exact.total_cost.min()),
        ("least cost, median GSO (cent)", paper.least_cost, found["cost"]),
        ("least emissions, exact (kg)", paper.least_emissions_kg, exact.emissions_kg.min()),
        ("least emissions, median GSO (kg)", paper.least_emissions_kg, found["emissions"]),
        (f"cost within {cap_kg} kg, exact (cent)", paper.compromise_cost, capped_cost),
        (
            f"cost within {cap_kg} kg, median MOGSO (cent)",
            paper.compromise_cost,
            median([own.total_cost[own.emissions_kg <= cap_kg].min() for own in groups]),
        ),
        ("hypervolume share, median MOGSO (%)", None, 100 * median([hypervolume_share(own, exact) for own in groups])),
        ("the same with no margin (%)", None, 100 * median([hypervolume_share(own, exact, 0.0) for own in groups])),
        ("row of the paper's front, max-min rule", paper.compromise_row, compromise(paper.front) + 1),
        ("row of the paper's front, sum rule", None, compromise(paper.front, "sum") + 1),
    ]
    return [(f"{case.capitalize()}: {claim}", *figures) for claim, *figures in claims]  # type: ignore[misc]

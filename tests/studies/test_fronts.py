import sys

import numpy as np
import pandas as pd
import pytest
from audit import audit
from building import generator, load, scenario
from pytest import approx

from gridagora.app.report import write_report
from gridagora.errors import InputError
from gridagora.simulation import load_scenario
from gridagora.simulation.running import schedule_with
from gridagora.studies.fronts import compromise, hypervolume_share, pareto, undominated
from gridagora.studies.papers.lv_published import PUBLISHED
from gridagora.studies.schedules.methods import Search

DIRTY, MIDDLING, CLEAN = (
    generator(name, 10, cost, emission_kg_per_kwh=kg) for name, cost, kg in (("a", 1, 1), ("b", 2, 0.5), ("c", 6, 0))
)


def test_the_exact_front_of_three_generators(tmp_path):
    pareto(scenario([DIRTY, MIDDLING, CLEAN, load(10)], 1), tmp_path, points=5)
    front = pd.read_csv(tmp_path / "front.csv")
    assert front.emissions_kg.tolist() == approx([10, 7.5, 5, 2.5, 0], abs=1e-4)
    assert front.total_cost.tolist() == approx([10, 15, 20, 40, 60], abs=1e-3)
    assert front.chosen.tolist() == [False, False, True, False, False]
    assert pd.read_csv(tmp_path / "schedule.csv").power_kw.tolist() == approx([0, 10, 0, -10], abs=1e-4)
    assert "Cost against emissions" in write_report(tmp_path).read_text(encoding="utf-8")


@pytest.mark.parametrize("method", ["exact", "mogso"])
def test_a_front_without_a_choice_is_one_point_and_sheds_nothing(method):
    study = pareto(scenario([DIRTY, load(10)], 2), method=method, points=4)
    assert study.tables["front"][["total_cost", "emissions_kg", "chosen"]].to_numpy(float) == approx(
        np.array([[20, 20, 1]])
    )


def test_the_rules_choose_the_papers_rows():
    assert [compromise(case.front) + 1 for case in PUBLISHED.values()] == [3, 7]
    # Table 10's memberships add up to 1.084 in row 4, and to 1.008 in row 7.
    assert compromise(PUBLISHED["with response"].front, "sum") + 1 == 4


def test_hypervolume_is_the_dominated_area():
    # Up to (11, 11), the ends dominate 11 + 11 - 1, and (5, 5) adds 25.
    assert hypervolume_share([[0, 10], [10, 0]], [[0, 10], [5, 5], [10, 0]]) == approx(21 / 46)


def test_dominated_and_repeated_points_are_dropped():
    assert undominated(np.array([[3, 1], [1, 5], [1, 4], [2, 4], [3, 1.0]])).tolist() == [2, 0]


def test_every_member_of_mogso_is_feasible_and_scored_at_its_true_cost():
    setup = load_scenario("lv")
    _, walk, scores = Search(setup, 8, 10).front()
    for member, score in enumerate(scores):
        results = schedule_with(setup, planner=lambda *_, member=member: walk.awards(member))
        audit(results, setup)
        assert [results.summary["total_cost"], results.summary["emissions_kg"]] == approx(score)
        assert results.summary["unserved_kwh"] == 0


def test_mogso_comes_close_to_the_exact_front(tmp_path):
    study = pareto("lv", tmp_path, method="mogso", points=30, iterations=100)
    front, exact = study.tables["front"], study.tables["exact_front"].sort_values("emissions_kg")
    assert 0.8 < study.summary["hypervolume_share"] < 1
    assert (front.total_cost > np.interp(front.emissions_kg, exact.emissions_kg, exact.total_cost) - 5).all()
    assert study.tables["schedule"].cost.sum() == approx(front.total_cost[front.chosen].item())
    assert "MOGSO" in write_report(tmp_path).read_text(encoding="utf-8")


def test_only_mogso_needs_pymoo(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "pymoo", None)
    with pytest.raises(InputError, match=r"gridagora\[pareto\]"):
        pareto("lv", tmp_path / "out", method="mogso")
    assert not (tmp_path / "out").exists()
    assert pareto("lv", points=3).summary["points"] == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pareto(scenario([generator(), load(1)], 1)), "nothing emits"),
        (lambda: pareto("lv", iterations=5), "exact method has none"),
        (lambda: pareto("lv", points=1), "from 2"),
        (lambda: pareto("lv", rule="best"), "max-min or sum"),
        (lambda: compromise([[1, np.nan]]), "finite numbers"),
        (lambda: compromise([[1, 2], [3]]), "finite numbers"),
    ],
)
def test_bad_requests_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()

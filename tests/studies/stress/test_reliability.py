import numpy as np
import pytest
from building import asset, battery, event, generator, grid, load, scenario
from pytest import approx
from scipy import stats

from gridagora.simulation import load_scenario, simulate
from gridagora.studies.ensemble import Execution
from gridagora.studies.stress import estimates, stress_test
from gridagora.studies.stress.reliability import draw_year

HERE = Execution(workers=1)
NEVER = [{"type": "grid_outage", "failures_per_year": 0, "repair_hours": 1}]
HOURS, YEARS = 240, 200


def reliability(source, years, **options):
    return stress_test(source, only="reliability", years=years, execution=HERE, **options)


@pytest.fixture(scope="module")
def sourceless(radial):
    disturbances = [
        {"type": "line_outage", "failures_per_km_year": 3, "repair_hours": 0.8},
        {"type": "grid_outage", "failures_per_year": 6, "repair_hours": 0.4},
    ]
    setup = load_scenario(radial(HOURS, disturbances=disturbances))
    return setup, reliability(setup, YEARS).tables


def test_the_indices_match_the_closed_form(sourceless):
    path_km, kw, customers = np.array([1, 1 + 2, 1 + 3]), np.array([100, 40, 60]), np.array([50, 20, 10])
    rate, downtime = 6 + 3 * path_km, 6 * 0.4 + 3 * path_km * 0.8
    saifi, saidi = rate @ customers / 80, downtime @ customers / 80
    system = {"saifi": saifi, "saidi_hours": saidi, "caidi_hours": saidi / saifi, "asai": 1 - saidi / 8760}
    system |= {"eens_kwh": downtime @ kw, "lole_hours": 6 * 0.4 + 3 * 6 * 0.8}
    found = sourceless[1]["indices"].set_index("index")
    for index, exact in system.items():
        assert found.low[index] <= exact <= found.high[index], index
        assert found.high[index] - found.low[index] < 0.8 * exact
    found = sourceless[1]["bus_indices"].set_index(["bus", "index"])
    for index, values in {"saifi": rate, "saidi_hours": downtime, "eens_kwh": downtime * kw}.items():
        for bus, exact in zip(("near", "far", "side"), values, strict=True):
            assert found.low[bus, index] <= exact <= found.high[bus, index], (bus, index)


def test_each_year_is_exactly_what_its_faults_imply(sourceless):
    setup, tables = sourceless
    paths = {(): (100, 50), ("near-far",): (40, 20), ("near-side",): (60, 10)}
    for row in tables["years"].itertuples():
        counted = np.zeros(3)
        for path, (kw, customers) in paths.items():
            dark = np.zeros(HOURS * 3600 + 1, dtype=bool)
            for own in draw_year(setup, "year", row.year):
                if own.target in ("grid", "source-near", *path):
                    dark[1 + round(own.start * 3600) : 1 + round(own.end * 3600)] = True
            hours = np.count_nonzero(dark) / 3600
            counted += np.count_nonzero(dark[1:] > dark[:-1]) * customers / 80, hours * customers / 80, hours * kw
        assert (row.saifi, row.saidi_hours, row.eens_kwh) == approx(tuple(counted * 8760 / HOURS), abs=1e-3)
        assert row.total_cost == approx(0.1 * 200 * HOURS + 9.9 * counted[2], abs=0.05)


def test_shedding_interrupts_a_share_of_the_customers_once():
    assets = [grid(), load([100, 100, 200, 100, 100, 100], customers=10), generator(max_kw=80, cost=0.2)]
    events = [event("grid_outage", 1, 2), event("grid_outage", 4, 0.5)]
    found = reliability(scenario(assets, 6, events=events, disturbances=NEVER), 1).summary["indices"]
    in_period = {
        index: found[index]["value"] * 6 / 8760 for index in ("saifi", "saidi_hours", "eens_kwh", "lole_hours")
    }
    assert in_period == approx({"saifi": 0.6 + 0.2, "saidi_hours": 0.9, "eens_kwh": 150, "lole_hours": 2.5})
    assert found["saifi"]["low"] is None


def test_a_year_without_faults_is_the_plain_run():
    prices = [0.05 + 0.01 * (hour % 24) for hour in range(8 * 24)]
    assets = [grid(prices, import_kw=25), load(30), battery(charge_efficiency=0.9), generator(max_kw=4)]
    source = scenario(assets, len(prices), disturbances=NEVER, market={"lookahead_hours": 3})
    plain, year = simulate(source).summary, reliability(source, 2).tables["years"].iloc[1]
    assert plain["unserved_kwh"] > 0
    assert (year.total_cost, year.eens_kwh * 192 / 8760) == approx((plain["total_cost"], plain["unserved_kwh"]))


def test_replayed_and_whole_years_agree():
    assets = [
        grid([0.05 + 0.01 * (hour % 24) for hour in range(96)]),
        load([30 + 2 * (hour % 24) for hour in range(96)]),
        battery(reserve_kwh=40, charge_efficiency=0.9),
        generator(max_kw=25, cost=0.2),
        asset("shiftable_load", demand_kw=5, max_kw=20),
    ]
    disturbances = [
        {"type": "grid_outage", "failures_per_year": 120, "repair_hours": 5},
        {"type": "asset_outage", "failures_per_year": 60, "repair_hours": 8},
    ]
    source = scenario(assets, 96, disturbances=disturbances, forecast={}, market={"lookahead_hours": 6})
    replayed, whole = (reliability(source, 8, whole_years=flag).tables for flag in (False, True))
    assert (whole["years"].eens_kwh > 0).sum() >= 3
    for one, other in ((replayed, whole), (whole, replayed)):
        bounds = other["indices"].dropna()
        assert len(bounds) >= 7 and one["indices"].value[bounds.index].between(bounds.low, bounds.high).all()
    for figure in ("eens_kwh", "total_cost"):
        assert replayed["years"][figure].tolist() == approx(whole["years"][figure].tolist(), rel=0.01)


def test_intervals_cover_the_truth_about_as_often_as_they_claim():
    random, bootstrap, covered = np.random.default_rng(0), estimates.Bootstrap(100, 0), []
    for _ in range(200):
        counts = random.poisson(3, 100)
        hours = random.gamma(counts, 2.0)
        found = estimates.mean(hours), bootstrap.ratio(hours, counts), estimates.chance(int((counts > 1).sum()), 100)
        covered.append(
            [own.low <= true <= own.high for own, true in zip(found, (6, 2, stats.poisson(3).sf(1)), strict=True)]
        )
    assert np.mean(covered, axis=0) == approx([0.95] * 3, abs=0.04)


@pytest.mark.parametrize(("count", "tail"), [(100, 98), (30, (30 + 29 / 2) / 1.5), (10, 10)])
def test_the_tail_is_the_mean_of_the_dearest_twentieth(count, tail):
    found = estimates.Bootstrap(count, 0).tail(np.arange(count, 0, -1.0))
    assert found.value == approx(tail) and np.isnan(found.low) == (count < 100)

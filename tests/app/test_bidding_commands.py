import json
from pathlib import Path

import pytest

TOWN = """\
name: <b>town
time: {start: 2021-01-04 00:00, hours: 2}
forecast: {method: perfect}
market: {price_cap: 0.2}
assets:
  - {name: big, type: generator, max_kw: 100, cost_per_kwh: 0.05}
  - {name: small, type: generator, max_kw: 60, cost_per_kwh: 0.06}
  - {name: homes, type: load, demand_kw: 120}
"""
COMPARE = "compare town.yaml --seeds 2 --workers 1"


@pytest.fixture
def call(cli):
    Path("town.yaml").write_text(TOWN)
    return lambda line: cli(*line.split())


def test_compare_prints_the_effects_and_draws_them(call):
    strategies = "--asset big --strategy markup,share=3 --strategy roth_erev,markups=[0,1] --train 2"
    status, out, _ = call(f"{COMPARE} {strategies} --design uniform --design pay_as_bid --out o")
    assert status == 0
    profit = next(line for line in out.splitlines() if "Profit (" in line).split()
    assert [float(profit[2]), float(profit[3])] == [2, 2 * 60 * 0.15 - 2]
    assert "Designs, with bids markup,share=3" in out
    assert "<b>town" not in Path("o/report.html").read_text()
    assert Path("o/policy-2.json").exists()


def test_compare_takes_designs_alone(call):
    """The cap saves 240 kWh x 0.005, and uplift gives `small` back 40 kWh x 0.005."""
    status, out, errors = call(f"{COMPARE} --design marginal --design price_cap=0.055")
    assert status == 0
    assert "-1.00 ± 0.00" in next(line for line in out.splitlines() if "bills" in line)
    assert "Every seed gave the same result" in errors


def test_a_trained_policy_can_be_compared(call):
    assert call("train town.yaml --asset big --strategy roth_erev,markups=[0,3] --episodes 30 --out t")[0] == 0
    status, out, errors = call(f"{COMPARE} --asset big --strategy roth_erev,policy=t/policy.json")
    assert (status, "+16.00 ± 0.00" in out, "afresh" in errors) == (0, True, False)


def test_equilibrium_states_its_verdict(call):
    players = "--asset big --asset small --strategy markup"
    status, out, _ = call(f"equilibrium town.yaml {players} --vary share=0:3:4 --workers 1 --out e")
    assert (status, "Converged after 1 round:" in out) == (0, True)
    assert json.loads(Path("e/summary.json").read_text())["price"] == pytest.approx(0.2)


@pytest.mark.parametrize("vary", ["share", "share=0:1", "share=0:1:1", "share=a:b:3", "share=0:nan:3", "share=x,1"])
def test_bad_values_to_vary_are_refused(call, vary):
    status, _, errors = call(f"equilibrium town.yaml --asset big --strategy markup --vary {vary}")
    assert (status, errors.startswith("--vary")) == (2, True)

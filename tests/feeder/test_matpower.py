import math

import pytest

CASE = """function mpc = village
%VILLAGE  It's in ohms and kW; see the end.
mpc.version = '2';
mpc.baseMVA = 20/2;
mpc.bus = [ %% kW
    1  3  0    0    0  0    1  1  0  10  1  1     1;
    2  1  300  100  0  0.2  1  1  0  10  1  1.05  0.95
    7, 1, 400, ... a comment
              -50, 0, 0, 1, 1, 0, sqrt(100), 1, 1.1, 0.9;
];
mpc.gen = [1 0 0 10 -10 1.02 100 1 10 0; 7 0.1 0 0 0 1 100 1 1 0; 2 9 0 0 0 1 100 0 9 0];
mpc.branch = [
    1  2  1  2  0.01  3  0  0  0     0  1  -360  360;
    2  7  3  4  0     0  0  0  1.05  2  1  -360  360;
    1  7  5  6  0     0  0  0  0     0  0  -360  360;
];
mpc.bus_name = {'50% ; ]'; 'b'; 'c'};
%{
mpc.bus(:, PD) = 0;
%}
[F_BUS, T_BUS, BR_R, BR_X, ...
    BR_B] = idx_brch;
Vbase = mpc.bus(1, BASE_KV) * 1e3;
Sbase = mpc.baseMVA * 1e6;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
"""


@pytest.fixture
def write(tmp_path):
    def write(text=CASE):
        (tmp_path / "case.m").write_text(text)
        return "case.m"

    return write


def test_conversion_statements_are_honoured(write, build):
    feeder = build(file=write())
    assert [(bus.name, bus.load_kw, bus.generation_kw, bus.capacitor_kvar) for bus in feeder.buses] == [
        ("1", 0, 0, 0),
        ("2", 300, 0, 200),
        ("7", 400, 100, 0),
    ]
    assert [complex(line.resistance_ohm, line.reactance_ohm) for line in feeder.lines] == pytest.approx(
        [1 + 2j, 3 + 4j, 5 + 6j]
    )
    assert [line.limit_kva for line in feeder.lines] == [3000, math.inf, math.inf]
    assert (feeder.source_voltage_pu, feeder.normally_open) == (1.02, {2})


def test_the_flow_agrees_with_the_same_network_in_pandapower(write, build, solve, pandapower):
    net = pandapower.create_empty_network(sn_mva=10)
    pandapower.create_buses(net, 3, 10)
    pandapower.create_ext_grid(net, 0, 1.02)
    pandapower.create_loads(net, [1, 2], [0.3, 0.3], [0.1, -0.05])
    pandapower.create_shunt(net, 1, -0.2)
    pandapower.create_line_from_parameters(net, 0, 1, 1, 1, 2, 1e6 / (100 * math.pi), 1)
    pandapower.create_transformer_from_parameters(net, 1, 2, 1, 10.5, 10, 3, 5, 0, 0, shift_degree=2)
    pandapower.runpp(net, numba=False, tolerance_mva=1e-11)
    flow = solve(build(file=write()))
    assert flow.losses_kw[0] == pytest.approx(-1000 * net.res_bus.p_mw.sum(), abs=1e-5)
    assert flow.voltage_pu[0] == pytest.approx(net.res_bus.vm_pu.to_numpy())


def test_apparent_power_with_a_power_factor(write, build):
    more = "pf = 0.8;\nmpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));\nmpc.bus(:, PD) = pf .* mpc.bus(:, 3);"
    bus = build(file=write(CASE + more)).buses[1]
    assert (bus.load_kw, bus.load_kvar) == pytest.approx((240, 180))


def test_the_scenarios_voltage_limits_replace_the_files(write, build):
    assert [bus.min_voltage_pu for bus in build(file=write()).buses] == [0.9, 0.95, 0.9]
    assert [bus.min_voltage_pu for bus in build(file=write(), min_voltage_pu=0.92).buses] == [0.92] * 3


@pytest.mark.parametrize(
    "statement",
    [
        "mpc = scale_load(2, mpc)",
        "if heavy",
        "mpc.bus(2:3, PD) = 1",
        "mpc.bus(9, PD) = 1",
        "mpc.bus(:, 0) = 1",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * mpc.bus(:, QD)",
        "mpc.bus(:, [PD QD]) = mpc.bus(:, PD)",
        "mpc.bus = mpc.bus'",
        "mpc.bus =",
        "x = 2^3^2",
        "x = rand(1)",
        "x = y",
    ],
)
def test_other_statements_are_refused_by_name(write, refusal, statement):
    assert f"case.m:27: the statement `{statement}` is not understood" in refusal(file=write(CASE + statement))


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("300  100", "300", "case.m:7: this row of mpc.bus has 12 columns"),
        ("0.01", "b", "case.m:13: `b` is not a number"),
        ("300  100", "NaN  100", "case.m:7: load_kw is nan"),
        ("    1  7  5", "    1  8  5", "case.m:15: no bus is named 8"),
        ("1  3  0", "1  1  0", "no slack is in service"),
        ("mpc.gen =", "mpc.generators =", "mpc.gen not found"),
        ("mpc.version", "mpc.dcline", "dcline is not modelled (line 3)"),
        ("];\nmpc.bus_name", "\nmpc.bus_name", "unclosed bracket"),
    ],
)
def test_damaged_cases(write, refusal, old, new, expected):
    assert expected in refusal(file=write(CASE.replace(old, new)))


def test_voltage_control_is_refused_unless_ignored(write, build, refusal):
    file = write(CASE.replace("7, 1,", "7, 2,"))
    assert "gen, a generator that controls its voltage, is not modelled (bus 7)" in refusal(file=file)
    assert build(file=file, ignore=["gen"]).buses[2].generation_kw == 0


def test_too_many_statements_are_refused(write, refusal):
    assert "over the limit of 2,000 statements" in refusal(file=write(CASE + "x = 1;\n" * 2000))

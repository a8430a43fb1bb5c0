import pytest
from typer.testing import CliRunner

from gridagora.app.cli import app
from gridagora.errors import InputError

TEXT = "Date,Hour Ending,Name,Load\n2024-01-17,1,a,1.5\n2024-01-17,1,b,9\n2024-01-17,2,a,2\n2024-01-17,2,b,9\n"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "a.csv").write_text(TEXT)
    return lambda options: CliRunner().invoke(app, ["series", str(tmp_path / "a.csv"), *options.split()])


def test_it_prints_utc_starts_in_the_products_units(run):
    result = run("--column load --unit MW --zone UTC-5 --where Name=a")
    assert result.stdout.startswith("time,value\n2024-01-17T05:00:00Z,1500\n2024-01-17T06:00:00Z,2000\n")
    assert "a stamp is the end of its step" in result.output


@pytest.mark.parametrize(
    ("options", "message"),
    [("", "Set --where to choose one series, as in Name=a"), ("--where a", "has no value"), ("--unit x", "--unit: ")],
)
def test_a_refusal_names_the_option(run, options, message):
    error = run(f"--column load {options}").exception
    assert isinstance(error, InputError) and message in str(error)

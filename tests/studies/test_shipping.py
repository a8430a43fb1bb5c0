import json
import shutil

import pytest
from building import grid, load, scenario

from gridagora.simulation import load_scenario
from gridagora.studies.shipping import pack, unpack


@pytest.mark.parametrize("written", ["../data/load.csv", "../data/*.csv", "{home}/data/load.csv", "~/data/load.csv"])
def test_a_parcel_loads_where_the_users_files_are_absent(tmp_path, monkeypatch, written):
    home, worker = tmp_path / "home", tmp_path / "worker"
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("USERPROFILE", str(home))
    series = {"demand": {"file": written.format(home=home), "column": "kw"}}
    files = {
        home / "data/load.csv": b"time,kw\n2021-01-04T00:00Z,3\n2021-01-04T01:00Z,5\n",
        home / "study/town.yaml": json.dumps(scenario([grid(), load("demand")], 2, series=series)).encode(),
    }
    write(files)
    parcel = pack(load_scenario(home / "study/town.yaml"))
    shutil.rmtree(home)
    write({worker / name: content for name, content in parcel.items()})
    assert unpack(worker).inputs.actual("load", "demand_kw").tolist() == [3, 5]


def test_bundled_data_stays_behind():
    assert list(pack(load_scenario("storm", days=1))) == ["scenario.yaml"]


def write(files):
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)

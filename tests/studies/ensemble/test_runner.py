import json
import math
import os
from pathlib import Path

import ensemble_tasks as tasks
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridagora.errors import InputError
from gridagora.studies.ensemble import Execution, Outcome, Session, run_members

ONE = Execution(workers=1)
RESUME = Execution(workers=1, resume=True)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=6,
)


def attempts(log):
    return len(log.read_text().splitlines())


@given(st.dictionaries(st.text(), st.dictionaries(st.text(), VALUES, max_size=3), max_size=3))
def test_any_names_and_values_come_back_exactly_fresh_and_resumed(tmp_path_factory, members):
    store = tmp_path_factory.mktemp("store")
    for execution in (ONE, RESUME):
        assert repr(run_members(tasks.echo, members, execution=execution, store=store)) == repr(Outcome(members, {}))


def test_numpy_values_become_plain_ones():
    given = {"a": np.array([[0.1 + 0.2, -np.inf]]), "b": np.int64(2**62), "c": np.True_, "d": np.float32(0.1)}
    result = run_members(tasks.echo, {"m": given}, execution=ONE).results["m"]
    assert repr(result) == repr({"a": [[0.1 + 0.2, -math.inf]], "b": 2**62, "c": True, "d": 0.10000000149011612})


def test_failures_are_reported_beside_the_results():
    ways = ["raise", "refuse", "fine", "exit", "return a set", "return nothing"]
    seen = []
    outcome = run_members(tasks.act, {w: {"do": w} for w in ways}, execution=ONE, progress=lambda *n: seen.append(n))
    assert list(outcome.results) == ["fine"]
    assert outcome.failures["raise"].startswith("ZeroDivisionError: no load (ensemble_tasks.py:")
    assert outcome.failures["refuse"] == "town.yaml:3: unknown key."
    assert outcome.failures["exit"].startswith("SystemExit: 3")
    assert "set cannot be written as JSON" in outcome.failures["return a set"]
    assert "expected a dict" in outcome.failures["return nothing"]
    assert seen == [(done, 6) for done in range(7)]


def test_every_problem_with_the_input_is_listed_and_nothing_is_written(tmp_path):
    names = ["../up", str(tmp_path / "absolute"), "a/../../up", "C:/drive", "a\\b", "", "a//b", "file/inside"]
    files = dict.fromkeys([*names, "file", "data/12:00 é.csv"], b"") | {"text": "not bytes"}
    members = {"date": {"at": np.datetime64(0, "ns")}, "list": [1], "fine": {}}
    with pytest.raises(InputError) as caught:
        run_members(lambda folder, arguments: {}, members, files=files, execution=ONE, store=tmp_path / "store")
    assert len(caught.value.problems) == len(names) + 4
    assert all(f"[{name!r}]" in str(caught.value) for name in [*names, "text", "date", "list"])
    assert "workers cannot import it" in str(caught.value)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "options", [{"workers": 0}, {"workers": 1.5}, {"scheduler": " "}, {"workers": 2, "scheduler": "x"}]
)
def test_impossible_executions_are_refused(options):
    with pytest.raises(InputError, match=f"--{next(iter(options))}"):
        Execution(**options)


def test_files_are_laid_out_once_for_each_content_and_removed():
    with Session(ONE) as session:
        contents = [b"1", b"2", b"1"]
        runs = [session.run(tasks.act, {"m": {}}, files={"a/b": content}).results["m"] for content in contents]
        folders = [Path(run["folder"]) for run in runs]
        assert [(folder / "a" / "b").read_bytes() for folder in folders] == contents
    assert folders[0] == folders[2] != folders[1]
    assert runs[0]["pid"] == os.getpid()
    assert not folders[0].parent.exists()


def test_resume_skips_the_finished_and_retries_the_failed(tmp_path):
    members = {
        "flaky": {"log": str(tmp_path / "flaky"), "do": "raise", "times": 1},
        "ok": {"log": str(tmp_path / "ok")},
    }
    first = run_members(tasks.act, members, execution=ONE, store=tmp_path / "store")
    seen = []
    second = run_members(
        tasks.act, members, execution=RESUME, store=tmp_path / "store", progress=lambda *n: seen.append(n)
    )
    assert list(first.failures) == ["flaky"]
    assert list(second.results) == ["flaky", "ok"] and second.results["ok"] == first.results["ok"]
    assert (attempts(tmp_path / "flaky"), attempts(tmp_path / "ok")) == (2, 1)
    assert seen == [(1, 2), (2, 2)]


def test_batches_share_a_store_and_other_arguments_or_files_are_never_mistaken(tmp_path):
    log = tmp_path / "log"
    batches = [({"log": str(log), "bytes": size}, content) for size, content in [(1, b"a"), (2, b"a"), (2, b"b")]]
    for execution in (ONE, RESUME):
        with Session(execution) as session:
            for arguments, content in batches:
                outcome = session.run(tasks.act, {"m": arguments}, files={"f": content}, store=tmp_path / "store")
                assert len(outcome.results["m"]["padding"]) == arguments["bytes"]
        assert attempts(log) == 3


@pytest.mark.parametrize("damage", [b"", b'{"format_version":1,"res', b"[]", b"\xff\x00"])
def test_a_damaged_member_is_run_again(tmp_path, damage):
    run_members(tasks.echo, {"m": {"x": 1}}, execution=ONE, store=tmp_path)
    (path,) = tmp_path.glob("member-*")
    path.write_bytes(damage)
    assert run_members(tasks.echo, {"m": {"x": 1}}, execution=RESUME, store=tmp_path).results == {"m": {"x": 1}}
    assert json.loads(path.read_text()) == {"format_version": 1, "name": "m", "result": {"x": 1}}


@pytest.mark.parametrize(
    ("execution", "edit", "message"),
    [
        (ONE, {}, "Add --resume"),
        (RESUME, {"fingerprint": "other"}, "have changed"),
        (RESUME, {"format_version": 2}, "in format 2"),
        (RESUME, {"gridagora_version": "0.0.1"}, "gridagora 0.0.1"),
        (RESUME, None, "missing or damaged"),
    ],
)
def test_a_store_that_does_not_fit_is_refused_and_left_alone(tmp_path, execution, edit, message):
    run_members(tasks.echo, {"m": {}}, execution=ONE, store=tmp_path, fingerprint="town")
    manifest = tmp_path / "ensemble.json"
    manifest.write_text("{" if edit is None else json.dumps(json.loads(manifest.read_text()) | edit))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match=message):
        run_members(tasks.echo, {"m": {}, "n": {}}, execution=execution, store=tmp_path, fingerprint="town")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_file_in_place_of_the_store_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot make this folder"):
        run_members(tasks.echo, {"m": {}}, execution=ONE, store=tmp_path / "file")

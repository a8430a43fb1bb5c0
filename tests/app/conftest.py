import sys

import pytest

from gridagora.app.cli import main


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Run the command in an empty folder, and return its exit status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def call(*words):
        monkeypatch.setattr(sys, "argv", ["gridagora", *map(str, words)])
        with pytest.raises(SystemExit) as stop:
            main()
        return (stop.value.code or 0, *capsys.readouterr())

    return call

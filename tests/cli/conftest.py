import sys

import pytest

from covns_pymoo.cli import main


@pytest.fixture
def covns(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder. Gives the exit status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["covns", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run

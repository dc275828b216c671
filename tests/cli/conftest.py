from typing import NamedTuple

import pytest

from fdsim.cli import main
from tests.results.sites import save_case, site


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def fdsim(capsys):
    """Run a command in this process."""

    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return command


@pytest.fixture
def case(tmp_path):
    return save_case(tmp_path / "Forêt [site] 1", site("fault"))

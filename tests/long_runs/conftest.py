import pytest
from click.testing import CliRunner

import squintless
from squintless._cli.main import main


@pytest.fixture(scope="session")
def links():
    """40 small links with targets of their own. Link 3 has no signal."""
    made = squintless.simulate(
        trials=40, antennas=16, receive_antennas=2, subcarriers=4, random_targets=2
    )
    made["channel"][3] = 0
    return made


@pytest.fixture
def command(links, tmp_path, monkeypatch):
    """Runs one in a folder that has links.nc."""
    monkeypatch.chdir(tmp_path)
    squintless.save(links, "links.nc")

    def run(line, status=0):
        ran = CliRunner().invoke(main, line.split(), catch_exceptions=False)
        assert ran.exit_code == status, ran.output
        return ran

    return run

import shutil

import pytest
from running import kamcli
from sweeps.pendulum import CONFIG, FAULTS


@pytest.fixture(scope="session")
def config(tmp_path_factory):
    path = tmp_path_factory.mktemp("config") / "pendulum.yaml"
    path.write_text(CONFIG)
    return path


@pytest.fixture(scope="session")
def plain(config):
    result = kamcli("sweep", config, "-o", config.parent / "plain", "--no-plots", "--jobs", 2)
    assert result.stdout == ""
    return config.parent / "plain"


@pytest.fixture
def out(plain, tmp_path):
    """A folder in which the sweep is finished."""
    return shutil.copytree(plain, tmp_path / "out")


@pytest.fixture
def faults(tmp_path, monkeypatch):
    folder = tmp_path / "faults"
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(FAULTS)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder))
    return folder

import json
import subprocess
import sys
import tomllib
from zipfile import ZipFile

import pytest


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_plugin_builds_shows_everywhere_and_passes_its_tests(cli, site, bridge_file, tmp_path):
    pytest.importorskip("hatchling")
    assert cli("new-plugin", "My-method_2").status == 0
    folder = tmp_path / "relrun-My-method_2"
    # With any dependency on relrun, pip could look for it on an index.
    assert tomllib.loads((folder / "pyproject.toml").read_text())["project"]["dependencies"] == []
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel"], cwd=folder, check=True)
    with ZipFile(next(folder.glob("dist/*.whl"))) as wheel:
        wheel.extractall(site.folder)
    assert "My-method_2" in site.run("methods")[1]
    assert "relrun-my-method" in site.run("plugins")[1].lower()
    status, out, _ = site.run("compare", bridge_file, "-m", "My-method_2", "-m", "enumeration", "--json")
    assert (status, json.loads(out)[0]["reliability"]) == (0, pytest.approx(0.97848))
    subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=folder, env=site.environment, check=True)


@pytest.mark.parametrize(
    "name", ["../up", "a b", "", "é", "x-", "a@b", "auto", "enumeration", "core", "Core"]
)
def test_a_name_that_cannot_serve(cli, tmp_path, name):
    assert cli("new-plugin", name).status == 2
    assert not list(tmp_path.iterdir())


def test_a_folder_that_is_there_stays(cli, tmp_path):
    cli("new-plugin", "mine")
    (tmp_path / "relrun-mine/README.md").write_text("my work")
    assert cli("new-plugin", "mine").status == 2
    assert (tmp_path / "relrun-mine/README.md").read_text() == "my work"

import os

import pytest

from harness import swerve
from lab import Lab
from rig import Rig


@pytest.fixture(autouse=True)
def run_directory(tmp_path, monkeypatch):
    monkeypatch.setenv("SWERVE_RUN_DIR", str(tmp_path / "run"))
    return tmp_path / "run"


@pytest.fixture
def root():
    if os.geteuid() != 0:
        pytest.skip("network namespaces need root")


@pytest.fixture
def rig(root, tmp_path):
    made = Rig(tmp_path)
    try:
        made.build()
        yield made
    finally:
        made.remove()


@pytest.fixture
def lab(root, tmp_path):
    yield Lab(tmp_path)
    swerve("lab", "down")

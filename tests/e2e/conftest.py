import os
import re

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
def lab(root, tmp_path, run_directory):
    yield Lab(tmp_path)
    logs = "".join(path.read_text() for path in run_directory.glob("*/log"))
    swerve("lab", "down")
    # A daemon that crashes is started again, so only its log tells.
    assert not re.findall(r"swerve-\w+ ended with status 13[2-69]", logs)

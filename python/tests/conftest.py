import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import evenhand


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[2]


@pytest.fixture(scope="session")
def examples(root):
    return root / "examples"


@pytest.fixture(scope="session")
def command():
    def run(*arguments, **options):
        line = [sys.executable, "-m", "evenhand", *map(str, arguments)]
        return subprocess.run(line, capture_output=True, encoding="utf-8", check=False, **options)

    return run


@pytest.fixture(scope="session")
def command_json(command):
    return lambda *arguments: json.loads(command(*arguments, "--format", "json").stdout)


@pytest.fixture(scope="session")
def gpu():
    try:
        return evenhand.Engine("gpu")
    except evenhand.DeviceError as error:
        if os.environ.get("EVENHAND_REQUIRE_GPU") == "1":
            raise
        pytest.skip(str(error))


@pytest.fixture(params=["cpu", "gpu"])
def engine(request):
    return request.getfixturevalue("gpu") if request.param == "gpu" else evenhand.Engine("cpu")

"""Programs that tests need from the machine."""

import os
import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])


def require(name, *other_names):
    for each in (name, *other_names):
        if path := shutil.which(each, path=PATH):
            return path
    return missing(f"{name} is not on PATH")


def missing(reason):
    """On a developer's machine this skips the test. In CI it must not pass unnoticed."""
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def node_package(name):
    folder = ROOT / "tests" / "counterparts" / "node_modules" / name
    return folder if folder.is_dir() else missing(f"{name} is missing: `make test` runs npm for it")

import os

import pytest

from tests.made_up_language import made_up  # noqa: F401
from tests.reference import FOLDER

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


def pytest_addoption(pluginmanager):
    """pytest-qt would end the whole run where Qt cannot load. The window's tests skip there instead."""
    try:
        import PySide6.QtTest  # noqa: F401
    except ImportError:
        pluginmanager.unregister(name="pytest-qt")


@pytest.fixture(autouse=True)
def branching(request, monkeypatch):
    """Tightening a loose bound adds seconds to a solve, and only the planner's own tests are about it."""
    if "planning" not in request.path.parts[-3:-1]:
        monkeypatch.setattr("floodctl.planning.tightening._BRANCHING_SECONDS", -1.0)


@pytest.fixture(scope="session")
def reference_data():
    if not FOLDER.is_dir():
        pytest.skip("no reference data: set FLOODCTL_REFERENCE_DATA to its folder")
    return FOLDER

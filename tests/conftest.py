import os
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


def pytest_addoption(pluginmanager):
    """pytest-qt would end the whole run where Qt cannot load. The window's tests skip there instead."""
    try:
        import PySide6.QtTest  # noqa: F401
    except ImportError:
        pluginmanager.unregister(name="pytest-qt")


@pytest.fixture(scope="session")
def reference_data():
    """Real floods and oracles. They are read in place, because most carry no licence."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("FLOODCTL_REFERENCE_DATA", default))
    if not folder.is_dir():
        pytest.skip("no reference data: set FLOODCTL_REFERENCE_DATA to its folder")
    return folder

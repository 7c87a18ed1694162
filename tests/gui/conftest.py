import gc
from pathlib import Path

import pytest

from floodctl.files.examples import copy_example

try:
    import PySide6.QtTest  # noqa: F401

    QT_FAULT = None
except ImportError as error:
    QT_FAULT = str(error)


class WithoutQt(pytest.Module):
    def collect(self):
        pytest.skip(f"Qt cannot load here: {QT_FAULT}")


def pytest_pycollect_makemodule(module_path, parent):
    """The tests under state/ need no Qt."""
    if QT_FAULT and module_path.parent == Path(__file__).parent:
        return WithoutQt.from_parent(parent, path=module_path)
    return None


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("FLOODCTL_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def quick(tmp_path):
    """Copies an example out, with a search that is over in a moment."""

    def copy(name="ankang"):
        path = copy_example(name, tmp_path / name)
        search = "\n[search]\nevaluations = 3000\npopulation = 16\n"
        path.write_text(path.read_text(encoding="utf-8") + search, encoding="utf-8")
        return path

    return copy


@pytest.fixture
def open_window(qtbot, monkeypatch):
    """As in the application, garbage is never collected on a worker's thread."""
    from tests.gui.operator import Operator

    operators = []

    def start():
        operators.append(Operator(qtbot, monkeypatch))
        return operators[-1]

    gc.disable()
    yield start
    for operator in operators:
        operator.leave()
    gc.collect(0)
    gc.enable()


@pytest.fixture
def operator(open_window):
    return open_window()


@pytest.fixture
def solved(operator, quick):
    """An operator who has the Ankang example's schedules before them."""
    operator.open(quick())
    operator.run()
    return operator

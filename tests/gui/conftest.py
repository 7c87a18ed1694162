import gc
from dataclasses import replace
from pathlib import Path

import pytest

from floodctl.advice import advice
from floodctl.files.examples import copy_example
from floodctl.gui.state import search_runner
from floodctl.planning.calm import calm_order
from floodctl.planning.ordering.order import order_of
from floodctl.planning.solve import solve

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


_FIRST_RUNS = {}


@pytest.fixture
def first_run(operator, quick):
    """Opens an example and runs it. Each is really solved and ordered once, and later tests share that."""

    def run(name):
        def shared_solve(scenario, *how):
            if name not in _FIRST_RUNS:
                plan = solve(scenario, *how)
                _FIRST_RUNS[name] = plan, calm_order(plan.model, plan.recommended).targets
            plan = _FIRST_RUNS[name][0]
            return replace(plan, model=replace(plan.model, scenario=scenario))

        path = quick(name)
        operator.open(path)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(search_runner, "solve", shared_solve)
            patch.setattr(advice, "calm_order", lambda model, _: order_of(model, _FIRST_RUNS[name][1]))
            operator.run()
        return path

    return run


@pytest.fixture
def solved(operator, first_run):
    """An operator who has the Ankang example's schedules before them."""
    first_run("ankang")
    return operator

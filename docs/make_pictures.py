"""Regenerates the manual's pictures from the bundled example: python docs/make_pictures.py

It works the real window, needs no display, and leaves the user's own settings alone.
"""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

import floodctl
from floodctl.files.examples import copy_example, example_path
from floodctl.gui.controls.new_forecast_dialog import NewForecastDialog
from floodctl.gui.window import Window

HERE = Path(__file__).parent


def wait(until: Callable[[], object]) -> None:
    while not until():
        QApplication.processEvents()
        time.sleep(0.02)  # Unlike qWait, it lets the search have the interpreter.


def shoot(widget: QWidget, name: str) -> None:
    QTest.qWait(400)
    assert widget.grab().save(str(HERE / f"{name}.png"))


def night(folder: Path) -> None:
    """Each day's forecast, with the level and release that a replay finds for that time."""
    scenario = copy_example("alder-creek", folder)
    replayed = floodctl.replay(scenario, every="24h")
    window = Window()
    window.resize(1366, 768)
    window.show()
    space, session = window.workspace, window.workspace.session
    space.use_theme("light")
    space.files.open(scenario)
    wait(lambda: session.outlook)
    first, *later = replayed.plans.head(5).itertuples()
    session.set(
        "Inflow",
        {
            "flood.inflow.file": f"forecasts/{first.forecast}",
            "flood.risk": "0.1",
            "flood.inflow.members": "all",
        },
    )
    session.run()
    wait(lambda: session.review and not session.working)
    shoot(window, "first-plan")
    for plan in later:
        release = session.review.chosen.advice.order.routed.releases[3]
        space.new_forecast()
        dialog = window.findChildren(NewForecastDialog)[-1]
        form = dialog.model.form
        wait(lambda dialog=dialog: not dialog.model.working)
        form.revise(
            "Inflow", form.draft.with_newer_file("flood.inflow", folder / "forecasts" / plan.forecast)
        )
        form.set(
            "Readings",
            {"flood.start_level": f"{plan.level_m:.2f}", "flood.start_discharge": f"{release:.0f}"},
        )
        wait(lambda form=form: not form.working)
        shoot(dialog, "new-forecast")
        dialog.go.click()
        wait(lambda plan=plan: len(session.review.result.earlier) == plan.plan - 1 and not session.working)
        session.write_note("Gate crew told by radio." if plan.plan == 3 else "")
    shoot(window, "later-plan")
    space.show("log")
    space.page("log").table.go_to(2)
    wait(lambda: not space.page("log").lane.busy)
    shoot(window, "log")
    window.close_now()


def order() -> None:
    window = Window()
    window.resize(1366, 640)
    window.show()
    space, session = window.workspace, window.workspace.session
    space.files.open(example_path("kestrel-falls"))
    wait(lambda: session.outlook)
    session.run()
    wait(lambda: session.review and not session.working)
    space.show("order")
    space.page("order").moves.go_to(1)
    shoot(window, "order")
    window.close_now()


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    _app = QApplication([])
    with tempfile.TemporaryDirectory() as os.environ["FLOODCTL_HOME"]:
        folder = Path(os.environ["FLOODCTL_HOME"])
        floodctl.replay(floodctl.load_example("alder-creek")).write(folder / "replay")
        (HERE / "replay.png").write_bytes((folder / "replay" / "replay.png").read_bytes())
        night(folder / "alder-creek")
        order()
    os._exit(0)  # As the application does.


if __name__ == "__main__":
    main()

"""Regenerates screenshot.png from the bundled example, in the real window: python docs/make_screenshot.py

It needs no display, and leaves the user's own settings alone.
"""

import os
import tempfile
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from floodctl.files.examples import example_path
from floodctl.gui.window import Window


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ.setdefault("QT_SCALE_FACTOR", "1.5")
    app = QApplication([])
    with tempfile.TemporaryDirectory() as os.environ["FLOODCTL_HOME"]:
        window = Window()
        window.resize(1366, 800)
        window.show()
        space = window.workspace
        space.use_theme("light")
        space.files.operations.opened.connect(space.session.run)
        space.session.failed.connect(lambda *_: app.exit(1))
        space.session.changed.connect(lambda: space.session.review and QTimer.singleShot(1000, app.exit))
        space.files.open(example_path("ankang"))
        failed = app.exec() or not window.grab().save(str(Path(__file__).with_name("screenshot.png")))
        window.close_now()
    os._exit(failed)  # As the application does.


if __name__ == "__main__":
    main()

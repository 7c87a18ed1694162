"""Starts the window, or says why it cannot. Qt itself would abort."""

import ctypes
import locale
import os
import re
import sys
from pathlib import Path

from floodctl.words import Message, coded, say

NO_WINDOW = 1

_COMMANDS = ("  floodctl solve --example ankang", "  floodctl solve SCENARIO.toml")
_NO_DISPLAY = coded("no_display", "There is no display.")


def launch(path: Path | None) -> int:
    """It returns, with an exit status, only if there can be no window."""
    shown_by = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform not in ("win32", "darwin") and not any(map(os.environ.get, shown_by)):
        return _refuse(_NO_DISPLAY)
    try:
        from PySide6 import QtCore, QtWidgets
    except ImportError as error:
        return _refuse(missing_library(str(error)))

    def on_message(kind: QtCore.QtMsgType, context: object, message: str) -> None:
        if kind == QtCore.QtMsgType.QtFatalMsg:
            plugins = QtCore.QLibraryInfo.path(QtCore.QLibraryInfo.LibraryPath.PluginsPath)
            os._exit(_refuse(_why_no_platform(Path(plugins))))

    QtCore.qInstallMessageHandler(on_message)
    app = QtWidgets.QApplication(sys.argv[:1])
    QtCore.qInstallMessageHandler(None)
    # Qt adopts the desktop's locale, under which the HEC-DSS library cannot read its own month names.
    locale.setlocale(locale.LC_TIME, "C")
    from floodctl.gui.app import run

    return run(app, path)


def missing_library(error: str) -> Message:
    """Debian names a library's package after its file."""
    if (found := re.search(r"(lib[\w.+-]*?)\.so\.(\d+): cannot open", error)) is None:
        return coded(
            "qt_does_not_load",
            "Qt does not load ({cause}). Install it again: {command}",
            cause=error,
            command="pip install --force-reinstall PySide6-Essentials",
        )
    name, version = found.groups()
    package = f"{name}{'-' * name[-1].isdigit()}{version}".lower()
    return coded(
        "system_library_missing",
        "The system library {library} is missing. On Debian or Ubuntu, install it with: {command}",
        library=f"{name}.so.{version}",
        command=f"sudo apt install {package}",
    )


def _why_no_platform(plugins: Path) -> Message:
    if os.environ.get("DISPLAY") and (plugin := plugins / "platforms" / "libqxcb.so").exists():
        try:
            ctypes.CDLL(str(plugin))
        except OSError as error:
            return missing_library(str(error))
    named = [
        f"{name}={os.environ[name]}"
        for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY")
        if os.environ.get(name)
    ]
    if not named:
        return _NO_DISPLAY
    return coded("display_silent", "There is no display that answers at {settings}.", settings=tuple(named))


def _refuse(cause: Message) -> int:
    why = say("floodctl cannot open its window.").then(cause)
    instead = say("The command line needs no window. Try:")
    print(why, instead, *_COMMANDS, sep="\n", file=sys.stderr, flush=True)
    return NO_WINDOW

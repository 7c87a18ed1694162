"""Starts the window, or says why it cannot. Qt itself would abort."""

import ctypes
import locale
import os
import re
import sys
from pathlib import Path

NO_WINDOW = 1

_INSTEAD = (
    "The command line needs no window. Try:\n"
    "  floodctl solve --example ankang\n"
    "  floodctl solve SCENARIO.toml"
)
_NO_DISPLAY = "there is no display."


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


def missing_library(error: str) -> str:
    """Debian names a library's package after its file."""
    if (found := re.search(r"(lib[\w.+-]*?)\.so\.(\d+): cannot open", error)) is None:
        return (
            f"Qt does not load ({error}). Install it again: pip install --force-reinstall PySide6-Essentials"
        )
    name, version = found.groups()
    package = f"{name}{'-' * name[-1].isdigit()}{version}".lower()
    return (
        f"the system library {name}.so.{version} is missing. "
        f"On Debian or Ubuntu, install it with: sudo apt install {package}"
    )


def _why_no_platform(plugins: Path) -> str:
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
    return f"no display answers at {', '.join(named)}." if named else _NO_DISPLAY


def _refuse(cause: str) -> int:
    print(f"floodctl cannot open its window: {cause}\n{_INSTEAD}", file=sys.stderr, flush=True)
    return NO_WINDOW

import os
import subprocess
import sys

import pytest

from floodctl.gui.launch import missing_library

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")


def floodctl(*arguments, **variables):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden} | variables
    command = [sys.executable, *(arguments or ("-m", "floodctl"))]
    return subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", timeout=300)


@on_linux
@pytest.mark.parametrize("variables", [{}, {"QT_QPA_PLATFORM": "no-such-platform"}])
def test_without_a_display_it_points_to_the_command_line(variables):
    done = floodctl(**variables)
    assert done.returncode == 1
    assert "no display" in done.stderr and "floodctl solve" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("library", "package"),
    [
        ("libEGL.so.1", "libegl1"),
        ("libxcb-cursor.so.0", "libxcb-cursor0"),
        ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0"),
        ("libglib-2.0.so.0", "libglib-2.0-0"),
    ],
)
def test_a_missing_library_is_named_with_its_package(library, package):
    told = missing_library(f"{library}: cannot open shared object file: No such file or directory")
    assert str(told).endswith(f"apt install {package}")


def test_the_start_page_needs_nothing_heavy():
    code = (
        "import sys, floodctl.gui.app; print({'numpy', 'numba', 'pyqtgraph', 'pydantic'} & set(sys.modules))"
    )
    assert floodctl("-c", code).stdout.strip() == "set()"


@pytest.mark.long
def test_the_whole_application_opens_an_example_runs_it_and_quits():
    done = floodctl(QT_QPA_PLATFORM="offscreen", FLOODCTL_WINDOW_CHECK="ankang")
    assert (done.returncode, done.stdout[:29]) == (0, "The window works. Recommended"), done.stderr

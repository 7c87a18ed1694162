import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from floodctl.files.writing.formats import FORMATS
from floodctl.search.algorithms.table import ALGORITHMS
from installer import build, contents, notices


def test_modules_that_are_imported_by_name_are_collected():
    named = {f"floodctl.search.algorithms.{entry.module}" for entry in ALGORITHMS.values()}
    named |= {f"floodctl.files.{format.writer.rpartition('.')[0]}" for format in FORMATS.values()}
    assert named <= set(contents.own_modules())


def test_examples_and_icons_go_where_the_package_looks():
    placed = {f"{folder}/{Path(source).name}" for source, folder in contents.own_files()}
    assert {"floodctl/data/ankang/scenario.toml", "floodctl/gui/icon.svg", "floodctl/gui/style.qss"} <= placed
    assert not [name for name in placed if name.endswith((".py", ".pyc", ".nbc"))]


def test_only_the_python_api_imports_what_is_left_out():
    unused = contents.unused_modules()
    assert {"pytest", "pymoo"} <= set(unused)
    users = {
        (path.name, module)
        for path in (contents.ROOT / "floodctl").rglob("*.py")
        for module in re.findall(r"^ *(?:from|import) ([\w.]+)", path.read_text("utf-8"), re.MULTILINE)
        if module in unused or module.partition(".")[0] in unused
    }
    optional = {("workers.py", "distributed")}
    assert users - optional == {("api.py", "pandas"), ("__init__.py", "floodctl.api")}


@pytest.mark.long
def test_scipy_goes_in_and_needs_nothing_that_is_left_out():
    script = (
        "import sys; sys.modules.update(dict.fromkeys(sys.argv[1:]));"
        "import scipy.optimize, scipy.sparse, scipy.special, scipy.stats"
    )
    subprocess.run([sys.executable, "-c", script, *contents.unused_modules()], check=True)


@pytest.mark.parametrize(
    ("name", "used"),
    [
        ("PySide6/Qt/plugins/platforms/libqxcb.so", True),
        ("PySide6/plugins/platforms/qwindows.dll", True),
        ("PySide6/plugins/iconengines/qsvgicon.dll", True),
        ("PySide6/Qt/plugins/platformthemes/libqgtk3.so", False),
        ("PySide6/Qt/plugins/xcbglintegrations/libqxcb-glx-integration.so", False),
        ("PySide6/Qt/plugins/wayland-shell-integration/libxdg-shell.so", False),
        ("PySide6/translations/qt_de.qm", False),
        ("matplotlib/mpl-data/fonts/ttf/DejaVuSans.ttf", True),
    ],
)
def test_qt_keeps_only_the_plugins_that_the_window_uses(name, used):
    assert contents.is_used((name, "", "BINARY")) == used


@pytest.fixture
def common(tmp_path):
    for name in ("GPL-3", "LGPL-3"):
        (tmp_path / name).write_text(f"Stands in for {name}.", "utf-8")
    return tmp_path


def test_notices_are_those_of_the_bundled_files_and_no_others(common, tmp_path):
    import PySide6
    import scipy

    parts = notices.components((Path(module.__file__) for module in (np, scipy, PySide6, os)), common)
    notices.write_notices(parts, folder := tmp_path / "licences")
    assert {part.name for part in parts} == {"numpy", "scipy", "PySide6_Essentials", "Python"}
    assert "SciPy Developers" in (folder / "scipy/LICENSE.txt").read_text("utf-8")
    assert "NumPy Developers" in (folder / "numpy/LICENSE.txt").read_text("utf-8")
    assert "Python Software Foundation" in (folder / "Python/LICENSE.txt").read_text("utf-8")
    assert {"GPL-3", "LGPL-3"} <= {path.name for path in (folder / "PySide6_Essentials").iterdir()}
    assert f"numpy {np.__version__}" in (folder / "NOTICES.txt").read_text("utf-8")


@pytest.mark.skipif(not shutil.which("dpkg-query"), reason="system packages are traced with dpkg")
def test_a_system_file_is_traced_to_its_package(common):
    (part,) = notices.components([Path(shutil.which("sed"))], common)
    assert (part.name, set(part.texts)) == ("sed", {"copyright", "GPL-3"})


def test_a_file_of_unknown_origin_stops_the_build(common):
    with pytest.raises(SystemExit, match="licence is unknown"):
        notices.components([common / "libstray.so"], common)


def test_the_windows_icon_has_small_and_large_sizes(tmp_path):
    pytest.importorskip("PySide6.QtGui", exc_type=ImportError)
    build.write_windows_icon(tmp_path / "floodctl.ico")
    with Image.open(tmp_path / "floodctl.ico") as icon:
        assert {(16, 16), (256, 256)} <= icon.info["sizes"]
        assert len(icon.convert("RGB").getcolors(2**16)) > 3

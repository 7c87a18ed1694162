# PyInstaller's recipe, for Linux and Windows. Run it with `python -m installer.build`.
import json
import sys
from importlib.util import find_spec
from pathlib import Path

from PyInstaller.utils.hooks import copy_metadata

from installer import contents

WINDOWS = sys.platform == "win32"

dss_library = []
if dss := find_spec("hecdss"):
    library = Path(dss.origin).parent / "lib" / ("hecdss.dll" if WINDOWS else "libhecdss.so")
    dss_library = [(str(library), "hecdss/lib")]

found = Analysis(
    [str(Path(SPECPATH, "start.py"))],
    pathex=[str(contents.ROOT)],
    binaries=dss_library,
    # moocore reads its own version from its metadata, and its C library imports cffi's.
    datas=contents.own_files() + copy_metadata("moocore"),
    hiddenimports=[*contents.own_modules(), "_cffi_backend", *["tzdata"] * bool(find_spec("tzdata"))],
    excludes=contents.unused_modules(),
    # As separate files, which the LGPL lets a user replace.
    module_collection_mode=dict.fromkeys(("moocore", "PySide6", "shiboken6"), "py"),
    hooksconfig={"matplotlib": {"backends": ["Agg"]}},
)
# That hook gives matplotlib a new temporary folder at each start: it would list every font each time,
# and each worker and window, which end abruptly, would leave its folder behind.
scripts = [script for script in found.scripts if script[0] != "pyi_rth_mplconfig"]
files = list(filter(contents.is_used, found.binaries + found.datas))
if sys.platform == "linux":
    files = contents.with_linux_libraries(files)

modules = PYZ(found.pure)
# A Windows program has a console or has none, so there are two.
programs = [
    EXE(
        modules,
        scripts,
        exclude_binaries=True,
        name=name,
        console=console,
        upx=False,
        icon=str(Path(workpath).parent / "floodctl.ico") if WINDOWS else None,
    )
    for name, console in [("floodctl", True), *[("floodctl-window", False)] * WINDOWS]
]
COLLECT(*programs, files, name="floodctl", upx=False)

Path(workpath, "bundled.json").write_text(json.dumps([*scripts, *found.pure, *files]), encoding="utf-8")

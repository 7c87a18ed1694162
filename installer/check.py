"""Try the Linux archive as a control room would, and measure it: `python -m installer.check ARCHIVE`.

It needs Xvfb, xdotool and ImageMagick's `import`. Run as root, it runs the application as `nobody`.
"""

import argparse
import csv
import os
import shlex
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from floodctl.files.writing.formats import FORMATS
from floodctl.planning.methods import METHODS
from installer.contents import GLIBC

_TOOLS = "sh cat chmod cp dirname find ln mkdir mktemp mv rm rmdir sed touch tr xargs"
"""All that is on the path: what the install and uninstall scripts call."""
_NOBODY = 65534
_PATIENCE = 900
_PLAN = f'format = 1\nscenarios = ["安康/scenario.toml"]\nalgorithms = {list(METHODS)}\n'


@dataclass(frozen=True)
class Computer:
    """`application` is the unpacked folder, which the user cannot write to."""

    application: Path
    home: Path
    environment: dict[str, str]

    def start(self, *command: object, **environment: str) -> subprocess.Popen[str]:
        user: dict[str, Any] = {"user": _NOBODY, "group": _NOBODY, "extra_groups": []}
        return subprocess.Popen(
            list(map(str, command)),
            cwd=self.home,
            env=self.environment | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            **(user if os.geteuid() == 0 else {}),
        )

    def run(self, *command: object, **environment: str) -> str:
        with self.start(*command, **environment) as process:
            try:
                printed = process.communicate(timeout=_PATIENCE)[0]
            finally:
                process.kill()
        if process.returncode or "Traceback" in printed:
            raise SystemExit(f"FAILED {command}: status {process.returncode}\n{printed[-3000:]}")
        return printed

    def floodctl(self, arguments: str, **environment: str) -> str:
        return self.run(self.application / "floodctl", *arguments.split(), **environment)

    def compiles(self, arguments: str, **environment: str) -> bool:
        """numba prints the bytecode of each function that it compiles."""
        return "RESUME(" in self.floodctl(arguments, NUMBA_DUMP_BYTECODE="1", **environment)

    def seconds(self, arguments: str, times: int = 3, **environment: str) -> float:
        taken = []
        for _ in range(times):
            began = time.perf_counter()
            self.floodctl(arguments, **environment)
            taken.append(time.perf_counter() - began)
        return statistics.median(taken)


def expect(holds: object, what: str, evidence: object = "") -> None:
    if not holds:
        raise SystemExit(f"FAILED {what}\n{evidence}")
    print(f"ok  {what}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m installer.check", description=__doc__)
    parser.add_argument("archive", type=Path, help="the .tar.gz; window.png is saved beside it")
    archive = parser.parse_args().archive.resolve()
    if missing := [tool for tool in ("Xvfb", "xdotool", "import") if not shutil.which(tool)]:
        parser.error(f"install these first: {', '.join(missing)}")
    with tempfile.TemporaryDirectory() as scratch, _display() as display:
        computer = _unpack(archive, Path(scratch), display)
        size = sum(path.lstat().st_size for path in computer.application.rglob("*"))
        print(f"Size: {archive.stat().st_size / 1e6:.0f} MB packed, {size / 1e6:.0f} MB unpacked")
        _check_compiling(computer)
        _check_commands(computer)
        _check_window(computer, archive.with_name("window.png"))
        _check_installing(computer)
        expect(not os.listdir(computer.environment["TMPDIR"]), "nothing is left in the temporary folder")  # noqa: PTH208


@contextmanager
def _display() -> Iterator[str]:
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1480x940x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout is not None
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


def _unpack(archive: Path, scratch: Path, display: str) -> Computer:
    scratch.chmod(0o755)
    places = [scratch / name for name in ("防洪 调度 app", "值班 员", "临时 files", "bin")]
    unpacked, home, temporary, tools = places
    for place in places:
        place.mkdir()
    for place in (home, temporary) if os.geteuid() == 0 else ():
        os.chown(place, _NOBODY, _NOBODY)
    for tool in _TOOLS.split():
        (tools / tool).symlink_to(str(shutil.which(tool)))
    subprocess.run(["tar", "-xzf", archive, "-C", unpacked], check=True)
    subprocess.run(["chmod", "-R", "a-w", unpacked], check=True)
    (application,) = unpacked.iterdir()
    environment = {"HOME": str(home), "TMPDIR": str(temporary), "PATH": str(tools), "DISPLAY": display}
    environment["FLOODCTL_LANGUAGE"] = "en"  # The checks read what it prints.
    computer = Computer(application, home, environment)
    facts = computer.run("sh", "-c", 'command -v python python3; test -w "$0" || echo locked', application)
    expect(facts == "locked\n", f"no Python is on the path, and {unpacked.name} is read-only", facts)
    return computer


def _check_compiling(computer: Computer) -> None:
    solve = "solve --example ankang --out solved"
    print(f"First solve: {computer.seconds(solve, times=1):.1f} s")
    front = (computer.home / "solved" / "front.csv").read_text(encoding="utf-8")
    expect(sum(row["recommended"] == "true" for row in csv.DictReader(front.splitlines())) == 1, "it solves")
    expect(not computer.compiles(solve), "its second run compiles nothing")
    nowhere = dict.fromkeys(("HOME", "TMPDIR"), str(computer.application))
    expect(computer.compiles(solve, **nowhere), "with no home to write to, it compiles and still solves")
    again = (computer.home / "solved" / "front.csv").read_text(encoding="utf-8")
    expect(again == front, "and finds the same schedules")
    print(f"Later solves: {computer.seconds(solve):.1f} s. --help: {computer.seconds('--help'):.2f} s")


def _check_commands(computer: Computer) -> None:
    computer.floodctl("example ankang --out 安康")
    scenario = computer.home / "安康" / "scenario.toml"
    scenario.write_text(scenario.read_text("utf-8").replace("Ankang", "安康水库"), "utf-8")
    (computer.home / "plan.toml").write_text(_PLAN, "utf-8")
    printed = computer.floodctl("batch plan.toml --workers 2 --out 批量")
    expect(f" {len(METHODS)} ok," in printed, "a two-worker batch runs every algorithm", printed)
    expect(not computer.compiles("batch plan.toml --workers 1 --out again"), "none of them compiles again")

    with_dss = (computer.application / "_internal" / "hecdss").is_dir()
    names = [name for name in FORMATS if with_dss or name != "dss"]
    printed = computer.floodctl(f"solve 安康/scenario.toml --out 结果 --format {','.join(names)}")
    expect("安康水库" in printed and "m³/s" in printed, "it prints Chinese and units", printed)
    report = (computer.home / "结果" / FORMATS["pdf"].file).read_bytes()
    expect(report.startswith(b"%PDF") and report.rstrip().endswith(b"%%EOF"), "it writes a PDF")
    readable = {"xlsx": "--sheet Schedule --column inflow_m3s", "pixml": "--column Q.inflow"}
    for name, choice in (readable | {"dss": "--column FLOW-IN"} if with_dss else readable).items():
        printed = computer.floodctl(f"inspect 结果/{FORMATS[name].file} {choice}")
        expect("Peak" in printed, f"it writes {name} and reads it back", printed)

    printed = computer.floodctl("replay --example alder-creek --every 48h --out night")
    expect("Following floodctl" in printed, "it replays a flood", printed)
    computer.floodctl("solve --example kestrel-falls --format run --out gates")
    computer.floodctl(
        "solve --after gates --restart-at 3h --start-level 426.9 --start-discharge 400 --out gates"
    )
    printed = computer.floodctl("export gates --format order,log --out signed")
    expect("order-plan-2" in printed, "it plans again, and writes an order", printed)

    printed = computer.floodctl("validate --quick")
    expect("rows hold" in printed, f"validate --quick. {printed.splitlines()[-1]}", printed)
    printed = computer.floodctl("validate --paper pmoead --problem zdt1 --runs 2 --workers 1 --out checked")
    plots = list(computer.home.glob("checked/plots/*.png"))
    expect("Rank-sum" in printed and plots, "validate compares and plots", printed)


def _check_window(computer: Computer, screenshot: Path) -> None:
    printed = computer.floodctl("gui", FLOODCTL_WINDOW_CHECK="millbrook")
    expect(printed.startswith("The window works"), "its window solves an example", printed)
    printed = computer.floodctl("gui", FLOODCTL_WINDOW_CHECK="ankang", HOME=str(computer.application))
    expect("The window works" in printed, "even with no home to write to", printed)
    seen_from = os.environ | {"DISPLAY": computer.environment["DISPLAY"]}

    def await_window(title: str) -> None:
        search = ["xdotool", "search", "--onlyvisible", "--name", title]
        while subprocess.run(search, env=seen_from, capture_output=True).returncode:
            if window.poll() is not None or time.perf_counter() - began > _PATIENCE:
                raise SystemExit(f"FAILED no window is called {title}")
            time.sleep(0.02)

    began = time.perf_counter()
    with computer.start(computer.application / "floodctl", "gui", f"结果/{FORMATS['run'].file}") as window:
        try:
            await_window("floodctl")
            shown = time.perf_counter() - began
            await_window("reconstruction")
            print(f"Window: on screen in {shown:.1f} s, a saved run in {time.perf_counter() - began:.1f} s")
            time.sleep(3)
            subprocess.run(["import", "-window", "root", screenshot], env=seen_from, check=True)
            maps = Path(f"/proc/{window.pid}/maps").read_text(encoding="utf-8")
        finally:
            window.terminate()
    loaded = {Path(line[line.index("/") :]) for line in maps.splitlines() if ".so" in line}
    outside = [path for path in loaded if not path.is_relative_to(computer.application.resolve())]
    foreign = [path for path in outside if not GLIBC.fullmatch(path.name) and "gconv" not in path.parts]
    expect(outside and not foreign, "of this computer's libraries it loads only glibc", foreign)
    print(f"Look at {screenshot}")


def _check_installing(computer: Computer) -> None:
    def files() -> set[Path]:
        return {path for path in local.rglob("*") if path.is_symlink() or path.is_file()}

    local = computer.home / ".local"
    before = files()
    computer.run(computer.application / "install.sh")
    path = f"{local / 'bin'}:{computer.environment['PATH']}"
    expect("floodctl" in computer.run("sh", "-c", "floodctl --version", PATH=path), "it installs its command")
    entry = (local / "share/applications/floodctl.desktop").read_text(encoding="utf-8")
    command = shlex.split(entry.partition("Exec=")[2].splitlines()[0].removesuffix("%f"))
    printed = computer.run(*command, FLOODCTL_WINDOW_CHECK="ankang")
    expect("The window works" in printed, "its menu entry opens the window", printed)
    settings = set((local / "share/floodctl").rglob("*")) & files()
    computer.run(local / "opt/floodctl/uninstall.sh")
    expect(files() == before | settings, "it uninstalls, and the user's settings stay", files() - before)


if __name__ == "__main__":
    main()

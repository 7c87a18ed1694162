"""A made-up project on disk, and what a batch leaves of it."""

import json
import zipfile

import tomli_w

from floodctl.batch.plan_file import read_plan
from floodctl.batch.running import run_batch
from tests.files.writing.plans import flood, settings


def project(folder, **plan):
    """Writes flood.csv, dam.toml and plan.toml, and returns the last."""
    (folder / "flood.csv").write_text(flood(), encoding="utf-8")
    write_toml(folder / "dam.toml", settings(inflow="flood.csv"))
    return write_toml(folder / "plan.toml", {"format": 1, "scenarios": ["dam.toml"], **plan})


def write_toml(path, data):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(tomli_w.dumps(data), encoding="utf-8")
    return path


def run(plan, out, workers=1, **options):
    return list(run_batch(read_plan(plan), out, workers=workers, **options))


def contents(out):
    """Every file, but for the time that each search took and the checksums and dates that follow it."""
    found = {}
    for path in (path for path in out.rglob("*") if path.is_file()):
        content = path.read_bytes()
        if path.name in ("run.json", "batch.json"):
            content = {**json.loads(content), "search_seconds": None, "checksums": None}
        elif path.name == "receipt.json":
            content = {**json.loads(content), "files": None}
        elif path.suffix in (".floodrun", ".xlsx"):
            with zipfile.ZipFile(path) as archive:
                names = set(archive.namelist()) - {"run.json", "docProps/core.xml"}
                content = {name: archive.read(name) for name in names}
        found[path.relative_to(out).as_posix()] = content
    return found

import importlib
import pickle
import sys

import numba
import pytest

from floodctl import machine_code

SOURCES = {
    "made_up_rates": """
from typing import NamedTuple
import numpy as np
from floodctl.compiled import inlined, kernel

LOSS = 1.0
SHARES = np.array([1.0, 2.0])
OTHER = 7

class Pool(NamedTuple):
    low: float
    high: float

@inlined
def doubled(flow):
    return 2.0 * flow

@kernel
def net(flow):
    return flow - LOSS + SHARES[0]
""",
    "made_up_levels": """
import made_up_rates as rates
from made_up_rates import doubled
from floodctl.compiled import kernel

@kernel
def level(pool):
    return doubled(pool.low) + rates.net(pool.high)
""",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Import the two files afresh, after an edit to the one that is called. Gives (level, was compiled)."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(machine_code, "user_cache_path", lambda *_, **__: tmp_path / "user")

    def forget():
        for name in SOURCES:
            sys.modules.pop(name, None)

    def run(old="", new="", pool=(10.0, 100.0)):
        forget()
        for name, text in SOURCES.items():
            edited = text.replace(old, new) if name == "made_up_rates" else text
            (tmp_path / f"{name}.py").write_text(edited, encoding="utf-8")
        importlib.invalidate_caches()
        module = importlib.import_module("made_up_levels")
        return module.level(module.rates.Pool(*pool)), bool(module.level.stats.cache_misses)

    yield run
    forget()


@pytest.mark.parametrize(
    ("old", "new", "level"),
    [
        ("2.0 * flow", "3.0 * flow", 130.0),
        ("flow - LOSS", "flow + LOSS", 122.0),
        ("LOSS = 1.0", "LOSS = 5.0", 116.0),
        ("[1.0, 2.0]", "[4.0, 2.0]", 123.0),
        ("low: float\n    high: float", "high: float\n    low: float", 210.0),
    ],
    ids=["inlined", "called", "constant", "array", "order of fields"],
)
def test_an_edit_in_another_file_reaches_the_machine_code(run, old, new, level):
    assert run() == (120.0, True)
    assert run(old, new) == (level, True)
    assert run(old, new) == (level, False)


def test_an_edit_that_the_kernel_does_not_use_compiles_nothing(run):
    run()
    assert run("OTHER = 7", "# A remark.\n\nOTHER = 8") == (120.0, False)


def test_each_signature_keeps_its_own_code(run):
    assert [run(pool=pool) for pool in [(1, 2), (0.5, 2.0)] * 2] == [
        (4.0, True),
        (3.0, True),
        (4.0, False),
        (3.0, False),
    ]


@pytest.mark.parametrize("damage", [lambda code: code[:-99], lambda code: code[:32] + pickle.dumps(())])
def test_a_damaged_file_is_replaced(run, tmp_path, damage):
    run()
    for path in tmp_path.rglob("*.nbc"):
        path.write_bytes(damage(path.read_bytes()))
    assert [run(), run()] == [(120.0, True), (120.0, False)]


def test_the_users_folder_serves_where_the_install_cannot_be_written(run, tmp_path):
    (tmp_path / "__pycache__").touch()  # A file in the folder's place stops even root.
    assert [run(), run()] == [(120.0, True), (120.0, False)]
    assert list((tmp_path / "user").rglob("*.nbc"))


def test_it_runs_uncached_where_nothing_can_be_written(run, tmp_path):
    (tmp_path / "__pycache__").touch()
    (tmp_path / "user").touch()
    assert [run(), run()] == [(120.0, True), (120.0, True)]


def test_a_frozen_program_writes_nothing_beside_itself(run, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    assert [run(), run()] == [(120.0, True), (120.0, False)]
    assert not (tmp_path / "__pycache__").exists()

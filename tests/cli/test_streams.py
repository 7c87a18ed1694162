import io
import sys

import pytest

from floodctl.cli.streams import prepare_streams
from tests.cli.running import run


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [
        ("utf-8", "安康 12 m³/s ≤ 3 × 10⁶ m³, 1–2, Genève…"),
        ("cp936", "安康 12 m3/s ≤ 3 × 10^6 m3, 1–2, Genève…"),
        ("cp1252", r"\u5b89\u5eb7 12 m³/s <= 3 × 10^6 m³, 1–2, Genève…"),
        ("cp437", r"\u5b89\u5eb7 12 m3/s ≤ 3 x 10^6 m3, 1-2, Genève..."),
        ("ascii", r"\u5b89\u5eb7 12 m3/s <= 3 x 10^6 m3, 1-2, Geneve..."),
    ],
)
def test_text_stays_readable_in_any_code_page(monkeypatch, encoding, shown):
    streams = [io.TextIOWrapper(io.BytesIO(), encoding) for _ in range(2)]
    monkeypatch.setattr(sys, "stdout", streams[0])
    monkeypatch.setattr(sys, "stderr", streams[1])
    prepare_streams()
    for stream in streams:
        print("安康 12 m³/s ≤ 3 × 10⁶ m³, 1–2, Genève…", end="", file=stream, flush=True)
        assert stream.buffer.getvalue().decode(encoding) == shown


def test_a_windowed_program_can_print_and_ask_about_its_terminal(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    prepare_streams()
    with sys.stdout, sys.stderr:
        assert sys.stdout.write("m³ \udcff") == 4
        assert not sys.stderr.isatty()


def test_a_path_written_on_windows_is_followed_or_explained(tmp_path):
    run("example", "ankang", "--out", tmp_path / "new")
    text, scenario = (tmp_path / "new" / "scenario.toml").read_text("utf-8"), tmp_path / "scenario.toml"
    text = text.replace('"curve.csv"', r"'new\curve.csv'")

    scenario.write_text(text.replace('"inflow.csv"', r"'.\new\inflow.csv'"), "utf-8")
    assert run("route", scenario, "--out", tmp_path / "out")[0] == 0

    scenario.write_text(text.replace('"inflow.csv"', r'".\new/inflow.csv"'), "utf-8")
    status, printed = run("route", scenario, "--out", tmp_path / "out")
    assert status == 2
    assert "Write the path with / in place of \\" in printed

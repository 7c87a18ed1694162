import numpy as np
import pytest

from floodctl.errors import InputError
from floodctl.files.examples import copy_example, example_path, list_examples
from floodctl.files.scenario.build import build_scenario, load_scenario
from floodctl.files.scenario.document import parse_document, read_document, write_document
from floodctl.model.grid_model import build_model
from tests.told import sentences

CURVE = "level (m),volume (m3)\n0,0\n100,1e9\n"


def pasted(inflow="time (h),inflow (m3/s)\n0,10\n1,30\n2,20\n", **sections):
    data = {
        "format": 1,
        "reservoir": {"curve": {"text": CURVE}, "min_level": 10, "max_level": 90, "max_discharge": 1000},
        "flood": {"inflow": {"text": inflow}, "start_level": 50},
        "schedule": {"step": "1h"},
    }
    for name, keys in sections.items():
        data[name] = data.get(name, {}) | keys if isinstance(keys, dict) else keys
    return parse_document(data, "test")


def test_us_numbers_become_si_and_tables_keep_their_own_units(tmp_path):
    document = pasted(units="us", schedule={"max_rise": 100, "fixed": [50], "end_level": [20, 30]})
    scenario = build_scenario(document, tmp_path, "test")
    assert (scenario.flood.start_level, *scenario.flood.end_level) == pytest.approx((15.24, 6.096, 9.144))
    assert (scenario.dam.max_rise, scenario.flood.fixed[0][1]) == pytest.approx((2.8316846592, 1.4158423296))
    assert scenario.flood.inflow.flows.tolist() == [[10, 30, 20]]


@pytest.mark.parametrize("name", list_examples())
def test_a_scenario_saved_elsewhere_still_finds_its_tables(tmp_path, name):
    source = copy_example(name, tmp_path / "a")
    write_document(read_document(source), source.parent, tmp_path / "b" / "copy.toml")
    original, copy = load_scenario(source), load_scenario(tmp_path / "b" / "copy.toml")
    assert [file.sha256 for file in copy.sources.inputs] == [file.sha256 for file in original.sources.inputs]
    assert (copy.name, copy.wishes, copy.flood.fixed) == (
        original.name,
        original.wishes,
        original.flood.fixed,
    )


def test_pasted_tables_are_saved_inside_the_file(tmp_path):
    document = pasted(name='安康 "x"')
    write_document(document, tmp_path, tmp_path / "s.toml")
    assert read_document(tmp_path / "s.toml") == document


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_scenario_saved_by_notepad_opens(tmp_path, encoding):
    path = copy_example("ankang", tmp_path)
    path.write_text(path.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert read_document(path) == read_document(example_path("ankang"))


def test_the_local_inflow_is_matched_to_the_flood_by_the_clock(tmp_path):
    inflow = "time,inflow (m3/s)\n2030-01-01 02:00,10\n2030-01-01 03:00,10\n2030-01-01 04:00,10\n"
    local = "time,flow (m3/s)\n" + "".join(f"2030-01-01 0{hour}:00,{100 * hour}\n" for hour in range(6))
    document = pasted(
        inflow, downstream={"local_inflow": {"text": local}}, flood={"start_time": "2030-01-01 03:00"}
    )
    assert build_model(build_scenario(document, tmp_path, "test")).channel.local == pytest.approx([400])


HOURS = "time (h),flow (m3/s)\n" + "".join(f"{hour},{100 * hour}\n" for hour in range(6))


@pytest.mark.parametrize(
    "flood",
    [
        {"inflow": {"text": HOURS}, "start_time": "4h"},
        {"inflow": {"text": HOURS, "start": "4h"}},
        {"inflow": {"text": "time (h),flow (m3/s)\n3,1\n4,1\n5,1\n"}, "start_time": "4h"},
    ],
)
def test_series_with_no_clock_are_matched_by_their_hours_however_the_flood_is_cut(tmp_path, flood):
    scenario = build_scenario(
        pasted(flood=flood, downstream={"local_inflow": {"text": HOURS}}), tmp_path, "test"
    )
    assert build_model(scenario).channel.local == pytest.approx([500])
    assert "Hour 0 of these results is hour 4 of the inflow's table." in sentences(scenario.sources.warnings)


def test_a_zone_on_one_side_only_is_not_dropped_in_silence(tmp_path):
    rows = "time,flow (m3/s)\n2030-01-01 00:00{0},1\n2030-01-01 01:00{0},1\n2030-01-01 02:00{0},1\n"
    zoned = pasted(rows.format(""), downstream={"local_inflow": {"text": rows.format("Z")}})
    later = pasted(rows.format(""), flood={"start_time": "2030-01-01 01:00+08:00"})
    for document in (zoned, later):
        assert any(
            "time zone" in str(warning)
            for warning in build_scenario(document, tmp_path, "test").sources.warnings
        )


def test_a_local_inflow_that_ends_too_soon_is_refused(tmp_path):
    document = pasted(downstream={"local_inflow": {"text": "time (h),flow (m3/s)\n0,5\n1,5\n"}})
    with pytest.raises(InputError, match="covers hours 0 to 1") as refused:
        build_scenario(document, tmp_path, "test")
    assert refused.value.key == "downstream.local_inflow"


@pytest.mark.parametrize(
    ("name", "peak", "volume"), [("ankang", 21_000, 3380e6), ("ankang-two-peaks", 12_200, 1025e6)]
)
def test_the_ankang_reconstructions_have_the_published_figures(name, peak, volume):
    scenario = load_scenario(example_path(name))
    assert "reconstruction" in scenario.name
    assert scenario.flood.inflow.flows.max() == peak
    assert np.trapezoid(scenario.flood.inflow.flows[0], scenario.flood.inflow.seconds) == pytest.approx(
        volume, rel=1e-4
    )
    assert scenario.dam.curve.volume(np.array([300.0, 325, 330])) == pytest.approx([908e6, 2225e6, 2585e6])

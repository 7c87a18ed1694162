from datetime import datetime

from floodctl.files.writing.ticks import number_ticks, time_ticks


def test_number_ticks_are_round_and_told_apart():
    assert list(number_ticks(9_500, 14_200, 3).values()) == ["10,000", "12,000", "14,000"]
    assert list(number_ticks(324.389, 324.425, 4).values()) == ["324.39", "324.40", "324.41", "324.42"]


def test_time_ticks_fall_on_the_clock_and_not_on_the_start():
    assert time_ticks(0, 30, 3, datetime(2017, 2, 28, 7, 30)) == {4.5: "12:00", 16.5: "1 Mar", 28.5: "12:00"}

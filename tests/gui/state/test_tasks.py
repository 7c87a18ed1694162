import queue
import threading

import pytest

from floodctl.gui.state.tasks import Lane


@pytest.fixture
def posted():
    return queue.SimpleQueue()


def deliver(lane, posted):
    lane.join()
    while not posted.empty():
        posted.get()()


def test_a_result_that_is_already_on_its_way_is_dropped_for_a_newer_task(posted):
    lane, heard = Lane(posted.put), []
    lane.start(lambda task: task.report("old news") or "old", heard.append, heard.append, heard.append)
    lane.join()
    lane.start(lambda _: "new", heard.append, heard.append)
    deliver(lane, posted)
    assert heard == ["new"] and not lane.busy


def test_tasks_that_wait_their_turn_all_finish_in_order_even_after_a_failure(posted):
    lane, heard = Lane(posted.put), []
    for divisor in (1, 0, 2):
        lane.start(
            lambda _, d=divisor: 2 // d, heard.append, lambda e: heard.append(type(e)), supersede=False
        )
    deliver(lane, posted)
    assert heard == [2, ZeroDivisionError, 1]


def test_a_stopped_task_still_delivers_and_runs_on_another_thread(posted):
    lane, heard = Lane(posted.put), []
    lane.start(lambda task: task.stop.wait() and threading.current_thread(), heard.append, heard.append)
    lane.stop()
    deliver(lane, posted)
    assert isinstance(heard[0], threading.Thread) and heard[0] is not threading.current_thread()

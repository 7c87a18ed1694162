import itertools
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

from floodctl.batch import workers
from floodctl.batch.workers import Failure, run_jobs
from floodctl.errors import InputError
from tests.batch.jobs import obey

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


@pytest.mark.parametrize("count", [1, 2])
def test_a_job_that_raises_costs_only_itself(count):
    outcomes = dict(run_jobs(obey, [1, "raise", 2, "refuse", "exit", 3], workers=count))
    assert [outcomes[number] for number in (1, 2, 3)] == [1, 4, 9]
    assert str(outcomes["raise"]) == "ZeroDivisionError: no water"
    assert str(outcomes["refuse"]) == "flood.csv is empty."
    assert isinstance(outcomes["refuse"].message, InputError)
    assert outcomes["exit"].kind == "SystemExit"


def test_a_dead_process_or_an_unsendable_result_costs_only_its_job():
    outcomes = dict(run_jobs(obey, ["die", 1, 2, "unsendable", *range(3, 9)], workers=2))
    died = outcomes.pop("die")
    assert (died.kind, died.message.code) == ("WorkerDied", "worker_process_died")
    assert "ended with code 7. It may have run out of memory." in str(died)
    assert isinstance(outcomes.pop("unsendable"), Failure)
    assert outcomes == {number: number**2 for number in range(1, 9)}


@pytest.mark.parametrize("count", [1, 2])
def test_jobs_are_drawn_only_as_workers_come_free(count):
    endless = itertools.count()
    with closing(run_jobs(obey, endless, workers=count)) as outcomes:
        assert len(list(itertools.islice(outcomes, 20))) == 20
    assert next(endless) <= 20 + count


def test_closing_stops_the_work_in_hand():
    before = set(multiprocessing.active_children())
    with closing(run_jobs(obey, ["sleep", 2, "sleep"], workers=2)) as outcomes:
        assert next(outcomes) == (2, 4)
    assert set(multiprocessing.active_children()) <= before


def test_workers_get_one_blas_thread_and_our_own_setting_is_kept(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    assert list(run_jobs(obey, ["threads"], workers=2)) == [("threads", "1")]
    assert os.environ["OPENBLAS_NUM_THREADS"] == "8"


@posix_only
def test_workers_ignore_ctrl_c():
    assert list(run_jobs(obey, ["interrupt"], workers=2)) == [("interrupt", "carried on")]


@posix_only
def test_workers_die_with_a_killed_parent():
    script = (
        "import time; from floodctl.batch.workers import run_jobs; from tests.batch.jobs import obey\n"
        "for job, _ in run_jobs(obey, ['sleep', 2], workers=2): print(job, flush=True); time.sleep(600)"
    )
    root = Path(__file__).parents[2]
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, cwd=root) as parent:
        assert parent.stdout.readline() == b"2\n"
        parent.send_signal(signal.SIGKILL)
        # The workers hold the same pipe, so it ends only once they have.
        assert parent.communicate(timeout=60)[0] == b""


def test_no_workers_is_refused():
    with pytest.raises(InputError, match="1 or more"):
        run_jobs(obey, [1], workers=0)


def test_a_cluster_without_dask_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\.\[cluster\]"):
        list(run_jobs(obey, [1], scheduler="tcp://127.0.0.1:1"))


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            list(run_jobs(obey, [1], scheduler=address))


def local_cluster(**options):
    distributed = pytest.importorskip("distributed")
    return distributed.LocalCluster(
        host="127.0.0.1",
        protocol="tcp",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False, "allowed_failures": 0},
        silence_logs=60,
        **options,
    )


def test_a_scheduler_without_workers_is_bad_input(monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 1.0)
    with local_cluster(n_workers=0) as cluster, pytest.raises(InputError, match="has no workers"):
        list(run_jobs(obey, [1], scheduler=cluster.scheduler_address))


@pytest.mark.long
def test_on_a_cluster_a_job_that_raises_or_kills_its_worker_costs_only_itself():
    with local_cluster(n_workers=1, threads_per_worker=2) as cluster:
        jobs = [1, "raise", "die", *range(2, 9)]
        outcomes = dict(run_jobs(obey, jobs, scheduler=cluster.scheduler_address))
    assert outcomes.pop("raise") == Failure("ZeroDivisionError", "no water")
    assert outcomes.pop("die").kind == "WorkerDied"
    assert outcomes == {number: number**2 for number in range(1, 9)}


def test_a_scheduler_lost_on_the_way_stops_the_run(monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 2.0)
    with local_cluster(n_workers=1, threads_per_worker=1, processes=False) as cluster:
        outcomes = run_jobs(time.sleep, itertools.repeat(0.01), scheduler=cluster.scheduler_address)
        next(outcomes)
    with pytest.raises(InputError, match=r"Dask scheduler at .* was lost"):
        list(outcomes)

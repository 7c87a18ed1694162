"""Run one function over many jobs: in this process, in several, or on a Dask cluster.

The standard library's pools are not used because one dead process breaks a whole
`ProcessPoolExecutor`, and hangs a `multiprocessing.Pool`. Here it costs the one job that it held.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from multiprocessing import resource_tracker
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from floodctl.errors import InputError, refusal
from floodctl.words import Words, coded

Job = TypeVar("Job")
Result = TypeVar("Result")

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_MOST_WINDOWS_WORKERS = 61  # Windows waits on at most 64 handles at once
_CONNECT_SECONDS = 10.0
_CLUSTER_WORKERS_DIED = coded(
    "cluster_workers_died", "Each Dask worker that tried this run died. They may have run out of memory."
)


@dataclass(frozen=True)
class Failure:
    """Why a job has no result. `kind` is the exception's class name, or "WorkerDied".

    A refusal travels whole, so that it is put into words by the process that shows it.
    """

    kind: str
    message: Words | InputError

    def __str__(self) -> str:
        return str(self.message) if self.kind == "InputError" else f"{self.kind}: {self.message}"


def failure_of(error: BaseException) -> Failure:
    return Failure(type(error).__name__, error if isinstance(error, InputError) else str(error))


def usable_cores() -> int:
    """The cores that this process may run on, which a job scheduler can make fewer than there are."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def run_jobs(
    function: Callable[[Job], Result],
    jobs: Iterable[Job],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Generator[tuple[Job, Result | Failure], None, None]:
    """Yield each job with its result, or its `Failure`, in the order that they finish.

    `function` must be defined at the top of a module; jobs and results must pickle. Jobs are drawn
    only as workers come free, so memory does not grow with their number. One worker means this very
    process; the default is a process per usable core. With a Dask `scheduler` address the cluster's
    workers are used instead, and only jobs and results travel: no disk is shared.

    Closing the generator (see `contextlib.closing`) stops the work in hand.
    """
    if workers is not None and workers < 1:
        raise refusal(
            "workers_too_few",
            "{workers} workers cannot run anything. Give 1 or more.",
            key="workers",
            workers=workers,
        )
    if scheduler is not None:
        return _on_cluster(function, iter(jobs), scheduler)
    count = workers or usable_cores()
    if count == 1:
        return ((job, _attempt(function, job)) for job in jobs)
    if sys.platform == "win32":
        count = min(count, _MOST_WINDOWS_WORKERS)
    return _on_processes(function, iter(jobs), count)


def _attempt(function: Callable[[Job], Result], job: Job) -> Result | Failure:
    try:
        return function(job)
    except (Exception, SystemExit) as error:
        return failure_of(error)


def _on_processes(
    function: Callable[[Job], Result], jobs: Iterator[Job], count: int
) -> Generator[tuple[Job, Result | Failure], None, None]:
    processes: dict[Any, BaseProcess] = {}  # by our end of the pipe to each
    held: dict[Any, Job] = {}

    def hand_out() -> None:
        for job in islice(jobs, count - len(held)):
            for pipe in processes.keys() - held.keys():
                if not processes[pipe].is_alive():
                    _stop(pipe, processes.pop(pipe))
            pipe = next((pipe for pipe in processes if pipe not in held), None)
            if pipe is None:
                pipe, process = _start(function)
                processes[pipe] = process
            held[pipe] = job
            with suppress(OSError):  # a worker that has just died is noticed when its answer is read
                pipe.send(job)

    try:
        hand_out()
        while held:
            ready: list[Any] = wait(list(held), timeout=0.5)  # a time-out lets Ctrl-C through on Windows
            for pipe in ready:
                job = held.pop(pipe)
                try:
                    outcome = pipe.recv()
                except (EOFError, OSError):
                    outcome = _process_died(_stop(pipe, processes.pop(pipe), grace=1.0))
                hand_out()
                yield job, outcome
    finally:
        for pipe, process in processes.items():
            _stop(pipe, process)


def _process_died(exit_code: int | None) -> Failure:
    message = coded(
        "worker_process_died",
        "The process that was doing this run ended with code {exit_code}. It may have run out of memory.",
        exit_code=str(exit_code),
    )
    return Failure("WorkerDied", message)


def _start(function: Callable[[Any], Any]) -> tuple[Any, BaseProcess]:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(function, theirs), daemon=True)
    with _one_thread_each(), _interrupts_held(), theirs:
        process.start()
    return ours, process


def _stop(pipe: Any, process: BaseProcess, grace: float = 0.0) -> int | None:
    process.join(grace)
    process.kill()
    process.join()
    pipe.close()
    return process.exitcode


@contextmanager
def _one_thread_each() -> Iterator[None]:
    """BLAS reads these as it loads, which is before any line of ours runs in a new process."""
    before = {name: os.environ[name] for name in _THREAD_LIMITS if name in os.environ}
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    try:
        yield
    finally:
        for name in _THREAD_LIMITS:
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A child inherits the mask, so Ctrl-C prints no traceback from one that is still importing."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # starting it would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(function: Callable[[Any], Any], pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            outcome = _attempt(function, pipe.recv())
            try:
                pipe.send(outcome)
            except Exception as error:  # the result does not pickle
                pipe.send(failure_of(error))


def _die_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)


def _on_cluster(
    function: Callable[[Job], Result], jobs: Iterator[Job], address: str
) -> Generator[tuple[Job, Result | Failure], None, None]:
    with _connect(address) as client:
        from distributed import KilledWorker, as_completed

        held: dict[Any, Job] = {}
        finished: Any = as_completed(loop=client.loop)  # type: ignore[no-untyped-call]
        # Dask blames every job that a dying worker held, so each suspect is tried again alone.
        suspects: list[Job] = []
        alone = False

        def hand_out() -> None:
            nonlocal alone
            alone = bool(suspects) and not held
            if suspects:
                drawn = [suspects.pop()] if alone else []
            else:
                room = 2 * max(1, sum(client.nthreads().values())) - len(held)
                drawn = list(islice(jobs, max(0, room)))
            for job in drawn:
                # Bound in a closure, Dask cannot mistake a tuple or a string for a part of its graph.
                future = client.submit(lambda job=job: _attempt(function, job), pure=False)
                held[future] = job
                finished.add(future)

        lost = refusal(
            "scheduler_lost",
            "The connection to the Dask scheduler at {address} was lost. Start it, and run the batch again.",
            key="scheduler",
            address=address,
        )
        hand_out()
        for future in finished:
            job = held.pop(future)
            if future.cancelled():
                raise lost
            try:
                outcome = future.result()
            except KilledWorker:
                if alone:
                    yield job, Failure("WorkerDied", _CLUSTER_WORKERS_DIED)
                else:
                    suspects.append(job)
            except Exception as error:
                yield job, failure_of(error)
            else:
                yield job, outcome
            if client.status != "running":
                raise lost
            hand_out()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise refusal(
            "cluster_needs_dask",
            "Running on a cluster needs Dask, which the self-contained application lacks. "
            'In the floodctl source folder, run: pip install ".[cluster]"',
            key="scheduler",
        ) from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise refusal(
            "scheduler_not_answering",
            "No Dask scheduler answers at '{address}' ({cause}). "
            "Check that it is running, and give its address as tcp://host:port.",
            key="scheduler",
            address=address,
            cause=str(error),
        ) from error
    try:
        client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
    except TimeoutError as error:
        client.close()  # type: ignore[no-untyped-call]
        raise refusal(
            "scheduler_has_no_workers",
            "The Dask scheduler at {address} has no workers. Start one with: dask worker {address}",
            key="scheduler",
            address=address,
        ) from error
    return client

"""Run a batch: keep what is already done, hand out the rest, and sum it up."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from floodctl.batch import store
from floodctl.batch.job import Job, Result, do_job
from floodctl.batch.plan_file import MANIFEST, BatchPlan
from floodctl.batch.runs import Run, printable, runs_of, with_scenarios
from floodctl.batch.store import Outcome, SavedFailure
from floodctl.batch.summary import SUMMARY_FILES, summary_of
from floodctl.batch.workers import Failure, failure_of, run_jobs
from floodctl.errors import InputError
from floodctl.files.folder import checksum, replace_files
from floodctl.files.writing.formats import parse_formats


@dataclass(frozen=True)
class Progress:
    """`reused` says that the run was there already, from the same inputs."""

    done: int
    total: int
    outcome: Outcome
    reused: bool


def run_batch(
    plan: BatchPlan,
    out: Path,
    formats: Iterable[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
) -> Generator[Progress, None, None]:
    """Yield once for each run, as it finishes, and write the summary after the last.

    Closing the generator stops the workers, and keeps the runs that have finished. Every run is also
    written as a saved run, so that the window can open it.
    """
    exports = parse_formats([*formats, "run"])
    summary = store.summary_files(out, SUMMARY_FILES)
    if not (out / MANIFEST).is_file():
        # A folder that cannot be written is found out before any work.
        store.write_manifest(out, [], summary)
    outcomes: dict[str, Outcome] = {}

    def jobs(runs: Iterator[Run]) -> Iterator[Job]:
        return (Job(run, scenario, exports) for run, scenario in with_scenarios(runs, plan.base))

    def noted(outcome: Outcome, reused: bool) -> Progress:
        outcomes[outcome.run] = outcome
        return Progress(len(outcomes), plan.count, outcome, reused)

    def in_order() -> list[Outcome]:
        return [outcomes[run.name] for run in runs_of(plan) if run.name in outcomes]

    try:
        if finished := store.finished_runs(out):
            for job in jobs(runs_of(plan)):
                if (outcome := _reuse(job, out, finished)) is not None:
                    yield noted(outcome, reused=True)
        if len(outcomes) < plan.count:
            waiting = jobs(run for run in runs_of(plan) if run.name not in outcomes)
            with closing(run_jobs(do_job, waiting, workers=workers, scheduler=scheduler)) as answers:
                for number, (job, answer) in enumerate(answers):
                    if number == 0:
                        # An earlier summary would speak for results that are about to change.
                        replace_files(out, {}, summary)
                        store.write_manifest(out, in_order(), summary)
                    yield noted(_keep(job, answer, out), reused=False)
    except BaseException:
        if outcomes:
            with suppress(InputError):
                store.write_manifest(out, in_order(), summary)
        raise
    files = summary_of(in_order())
    sums = {name: {checksum(content), *summary.get(name, ())} for name, content in files.items()}
    store.write_manifest(out, in_order(), sums)
    replace_files(out, files, sums)
    store.write_manifest(out, in_order(), {name: {checksum(content)} for name, content in files.items()})


def _reuse(job: Job, out: Path, finished: dict[str, str]) -> Outcome | None:
    """The same run may lie under another name, if the plan has gained an axis since."""
    if (key := job.key) not in finished:
        return None
    if (result := store.standing(out / job.run.name, key)) is not None:
        return Outcome(job.run.name, job.run.axes, result)
    kept = store.recall(out / finished[key], key)
    return None if kept is None else _keep(job, kept, out)


def _keep(job: Job, answer: tuple[Result, dict[str, bytes]] | Failure, out: Path) -> Outcome:
    folder = out / job.run.name
    if not isinstance(answer, Failure):
        try:
            store.keep(folder, job.key, *answer)
            return Outcome(job.run.name, job.run.axes, answer[0])
        except InputError as error:
            answer = failure_of(error)
    failure = SavedFailure(answer.kind, printable(str(answer.message)))
    store.keep_failure(folder, failure)
    return Outcome(job.run.name, job.run.axes, failure=failure)

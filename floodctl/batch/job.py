"""One run as a worker does it. All that it needs arrives in the job, and all that it makes goes back."""

import math
from dataclasses import dataclass
from typing import Literal

from floodctl.advice.decision import Decision
from floodctl.advice.summary import peak_cut_percent
from floodctl.batch.runs import Run, digest
from floodctl.batch.workers import Failure, failure_of
from floodctl.errors import refusal
from floodctl.files.writing.formats import export_warnings, parse_formats
from floodctl.files.writing.results import result_files
from floodctl.files.writing.tables import broken_keys
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import load_of
from floodctl.planning.solve import solve
from floodctl.version import __version__
from floodctl.words import paragraph


@dataclass(frozen=True)
class Result:
    """The recommended schedule's figures, in SI. Runs at the same `reservoir` share a plot."""

    name: str
    reservoir: str
    units: Literal["si", "us"]
    algorithm: str
    seed: int
    start_level: float
    max_level: float
    peak_inflow: float
    peak_level: float
    peak_discharge: float
    peak_downstream: float | None
    end_level: float
    peak_cut_percent: float | None
    gap_percent: float | None
    broken_limits: str
    diagnosis: str | None
    warnings: int
    lowest_level: float | None = None
    load: float | None = None
    holds_until_hours: float | None = None
    cautions: str = ""
    caution_messages: str = ""
    search_gap_percent: float | None = None
    release_now: float | None = None
    ordered_peak_level: float | None = None
    ordered_peak_flow: float | None = None
    ordered_load: float | None = None

    @property
    def peak_flow(self) -> float:
        """That which was minimised."""
        return self.peak_discharge if self.peak_downstream is None else self.peak_downstream


@dataclass(frozen=True, eq=False)
class Job:
    run: Run
    scenario: Scenario | Failure
    formats: tuple[str, ...]
    version: str = __version__

    @property
    def key(self) -> str:
        """Of all that the results depend on. Empty if the inputs could not be read."""
        if isinstance(self.scenario, Failure):
            return ""
        checksums = [file.sha256 for file in self.scenario.sources.inputs]
        return digest([self.scenario.sources.settings, checksums, self.formats, self.version])


def do_job(job: Job) -> tuple[Result, dict[str, bytes]] | Failure:
    if isinstance(job.scenario, Failure):
        return job.scenario
    if job.version != __version__:
        error = refusal(
            "worker_version_differs",
            "A worker has floodctl {theirs}, but this batch needs {ours}. Install {ours} on the worker.",
            theirs=__version__,
            ours=job.version,
        )
        return failure_of(error)
    parse_formats(job.formats)  # A cluster's worker may lack an extra that this computer has.
    decision = Decision(solve(job.scenario))
    return _result(decision, job.formats), result_files(decision, job.formats)


def _result(decision: Decision, formats: tuple[str, ...]) -> Result:
    plan, scenario, schedule = decision.plan, decision.plan.scenario, decision.schedule
    cut, gap = peak_cut_percent(plan.model, schedule), plan.gaps[plan.choice.recommended]
    ordered = decision.advice.order.routed
    place = [
        scenario.dam.curve.volumes.tolist(),
        scenario.dam.max_level,
        scenario.units.name,
        scenario.downstream and scenario.downstream.name,
    ]
    return Result(
        name=scenario.name,
        reservoir=digest(place)[:12],
        units="us" if scenario.units.name == "us" else "si",
        algorithm=scenario.search.algorithm,
        seed=scenario.search.seed,
        start_level=scenario.flood.start_level,
        max_level=scenario.dam.max_level,
        peak_inflow=plan.model.peak_inflow,
        peak_level=schedule.peak_level,
        peak_discharge=schedule.peak_discharge,
        peak_downstream=None if schedule.downstream is None else schedule.peak_flow,
        end_level=schedule.end_level,
        peak_cut_percent=None if math.isnan(cut) else cut,
        gap_percent=None if math.isnan(gap) else gap,
        broken_limits=broken_keys(decision.advice.judged),
        diagnosis=None if plan.feasible else str(decision.problems[0]),
        warnings=len(decision.warnings) + len(export_warnings(formats, plan)),
        lowest_level=schedule.lowest_level,
        load=load_of(plan.model, schedule),
        holds_until_hours=decision.advice.holds_until_hours,
        cautions=decision.advice.caution_codes,
        caution_messages=paragraph(decision.cautions),
        search_gap_percent=plan.record.gaps[decision.index] if plan.record.gaps else None,
        release_now=float(decision.advice.order.releases[0]),
        ordered_peak_level=ordered.peak_level,
        ordered_peak_flow=ordered.peak_flow,
        ordered_load=load_of(plan.model, ordered),
    )

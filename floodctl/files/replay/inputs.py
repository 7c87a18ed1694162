"""Read what a replay needs, a folder of forecasts above all, and run it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from math import isfinite
from pathlib import Path

from floodctl.errors import InputError, refusal
from floodctl.files.reading.cells.headers import Role
from floodctl.files.reading.read import read_series
from floodctl.files.reading.sources import SeriesSource
from floodctl.files.scenario.build import with_reading, with_search
from floodctl.files.scenario.releases import read_releases, settings_by
from floodctl.files.settings_file import validate
from floodctl.model.checks import check_size
from floodctl.model.grid_model import build_model
from floodctl.model.scenario import Scenario
from floodctl.operation.forecasts import Forecast, median_of, simulate
from floodctl.operation.replay import planning_steps, replay
from floodctl.operation.replay_report import ReplayReport
from floodctl.operation.timing import offset_of
from floodctl.planning.methods import EXACT
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.units import format_duration, parse_duration
from floodctl.words import Message, Words, coded, plural, renamed, say, tr

DEFAULT_RISK = 0.1
MAX_FORECASTS = 3_000
MAX_ERROR = 2.0
_FLAGS = {"kind": "--forecast-kind", "unit": "--forecast-unit"}
_SYSTEM_FILES = (".", "~$", "thumbs.db", "desktop.ini")


@dataclass(frozen=True)
class ReplaySettings:
    """As the command's flags.

    `unit`, `kind` and any other `reading` settings overrule what the forecasts' files say.
    """

    forecasts: Path | None = None
    local_forecasts: Path | None = None
    unit: str | None = None
    kind: str | None = None
    error: float | None = None
    seed: int | None = None
    every: str | None = None
    risk: float | None = None
    median: bool = False
    algorithm: str | None = None
    releases: SeriesSource | None = None
    reading: Mapping[str, object] = field(default_factory=dict)

    def beside(self, scenario: Path) -> "ReplaySettings":
        """If no forecasts are named or simulated, those in a folder `forecasts` beside the scenario file."""
        folder = scenario.parent / "forecasts"
        unsaid = self.forecasts is None and self.error is None
        return replace(self, forecasts=folder) if unsaid and folder.is_dir() else self


def run_replay(
    scenario: Scenario,
    settings: ReplaySettings,
    watch: Callable[[int, int], object] = lambda done, total: None,
) -> ReplayReport:
    scenario = _settled(scenario, settings)
    observed = None
    if settings.releases is not None:
        observed = read_releases(scenario, settings.releases)[:2]
        scenario = observed[0].scenario
    if settings.forecasts is not None:
        scenario, forecasts = read_forecasts(scenario, settings.forecasts, settings, "inflow")
        source = say(
            plural("{count} forecast in the folder “{folder}”", "{count} forecasts in the folder “{folder}”"),
            count=len(forecasts),
            folder=settings.forecasts.resolve().name,
        )
    else:
        model, seed = build_model(scenario), 1 if settings.seed is None else settings.seed
        issues, error = model.grid.boundaries[planning_steps(model)], settings.error or 0.0
        forecasts = simulate(scenario.flood.inflow, issues, error, seed)
        source = say(
            "SIMULATED forecasts (error {error:g}, seed {seed}), which nobody had at the time",
            error=error,
            seed=seed,
        )
    if settings.median:
        forecasts, source = (
            list(map(median_of, forecasts)),
            say("the medians of {forecasts}", forecasts=source),
        )
    members = max(len(forecast.flows.flows) for forecast in forecasts)
    if members > 1:
        source = say(
            "{forecasts}, with {members} members at a risk of {percent:g}%",
            forecasts=source,
            members=members,
            percent=100 * (scenario.risk or 0),
        )
    scenario, local = _local_forecasts(scenario, settings)
    try:
        return ReplayReport(replay(scenario, forecasts, local, watch), source, observed)
    except InputError as fault:
        raise fault.at(settings.forecasts) from None


def read_forecasts(
    scenario: Scenario, folder: Path, settings: ReplaySettings, want: Role
) -> tuple[Scenario, list[Forecast]]:
    """Each file in the folder. The scenario comes back with their checksums, and each warning once."""
    forecasts: dict[float, Forecast] = {}
    told: dict[Message, list[str]] = {}
    for path in _files_in(folder):
        given = {"file": str(path), "unit": settings.unit, "kind": settings.kind, **settings.reading}
        source = validate(SeriesSource, given, "replay")
        try:
            with settings_by("--forecast-set"):
                reading = read_series(source, Path(), scenario.units, want)
        except InputError as error:
            advice = say("Every file in {folder} is taken for a forecast; move any other out.", folder=folder)
            raise error.then(advice) from None
        forecast, assumed = _placed(scenario, path, reading.value)
        if (rival := forecasts.get(forecast.begins)) is not None:
            raise refusal(
                "forecasts_begin_together",
                "This forecast begins at the same time as {other}, so neither is the newer. Keep one.",
                other=rival.name,
            ).at(path)
        forecasts[forecast.begins] = median_of(forecast) if want == "local" else forecast
        scenario = with_reading(scenario, "forecast", replace(reading, warnings=()))
        for warning in (*reading.warnings, *assumed):
            if warning.code != "ensemble_guessed":  # Here that is expected, and the summary counts them.
                told.setdefault(replace(warning, where=warning.where[1:]), []).append(path.name)
    warnings = [renamed(warning, _FLAGS.get).at(_some(names)) for warning, names in told.items()]
    return scenario.with_warnings(*warnings), list(forecasts.values())


def _files_in(folder: Path) -> list[Path]:
    try:
        paths = sorted(
            p for p in folder.iterdir() if p.is_file() and not p.name.lower().startswith(_SYSTEM_FILES)
        )
    except OSError as error:
        raise refusal(
            "forecasts_unreadable",
            "This cannot be read as a folder ({cause}). Check the path.",
            cause=str(error.strerror),
        ).at(folder) from error
    if not 0 < len(paths) <= MAX_FORECASTS:
        raise refusal(
            "forecasts_miscounted",
            "This folder holds {files:,} files. Give a folder of 1 to {limit:,} forecasts.",
            files=len(paths),
            limit=MAX_FORECASTS,
        ).at(folder)
    return paths


def _some(names: list[str]) -> Words:
    return say("{file} and {others} more", file=names[0], others=len(names) - 1) if names[1:] else names[0]


def _placed(scenario: Scenario, path: Path, flows: Hydrograph) -> tuple[Forecast, list[Message]]:
    if (flows.start is None) != (scenario.flood.inflow.start is None):
        raise refusal(
            "forecast_clock_differs",
            "Only one of this forecast and the scenario's inflow has a clock, so it is not known when the "
            "forecast could be used. Give both dates, or both hours from the same start.",
        ).at(path)
    try:
        check_size(scenario.with_inflow(flows))
    except InputError as error:
        raise error.at(path) from None
    offset, assumed = offset_of(scenario.flood.inflow, flows, say("the forecast"))
    return Forecast(path.name, -offset, flows), assumed


def _local_forecasts(scenario: Scenario, settings: ReplaySettings) -> tuple[Scenario, list[Forecast]]:
    local = scenario.downstream.local_inflow if scenario.downstream else None
    if settings.local_forecasts is not None:
        if local is None:
            raise refusal(
                "local_forecasts_unused",
                "Local forecasts were given, but the scenario has no local inflow to set them against.",
            )
        return read_forecasts(scenario, settings.local_forecasts, settings, "local")
    if local is not None and settings.error == 0:
        return scenario, [Forecast(tr("the local inflow"), 0.0, local)]
    note = coded(
        "local_inflow_by_ratio",
        "With no forecasts of the local inflow, each plan took it to keep its ratio so far to the inflow.",
    )
    return scenario if local is None else scenario.with_warnings(note), []


def _settled(scenario: Scenario, settings: ReplaySettings) -> Scenario:
    members, step = len(scenario.flood.inflow.flows), scenario.timing.step
    if members > 1:
        raise refusal(
            "replay_of_ensemble",
            "A replay needs the one inflow that came, but the scenario's has {members} members. "
            "Choose one with its column.",
            members=members,
        )
    if (settings.forecasts is None) == (settings.error is None):
        raise refusal(
            "replay_needs_forecasts",
            "Give either a folder of forecasts (--forecasts DIR), or an error such "
            "as --error 0.3 to simulate them.",
        )
    if settings.error is not None and not 0 <= settings.error <= MAX_ERROR:
        raise refusal(
            "error_out_of_range",
            "The error must be from 0 to {limit:g}: 0.3 is about 30% of the flow.",
            limit=MAX_ERROR,
        )
    risk = next(risk for risk in (settings.risk, scenario.risk, DEFAULT_RISK) if risk is not None)
    if not (isfinite(risk) and 0 <= risk < 1):
        raise refusal("risk_out_of_range", "The risk must be at least 0 and below 1, such as 0.1.")
    every = scenario.timing.next_plan if settings.every is None else parse_duration(settings.every)
    if every is not None and (every < step or abs(every / step - round(every / step)) > 1e-9):
        raise refusal(
            "plans_between_steps",
            "Plans cannot be {interval} apart, as the steps last {step}. Give a whole number of steps.",
            interval=format_duration(every),
            step=format_duration(step),
        )
    scenario = with_search(scenario, algorithm=settings.algorithm or EXACT, seed=settings.seed)
    return replace(scenario, risk=risk, timing=replace(scenario.timing, next_plan=every))

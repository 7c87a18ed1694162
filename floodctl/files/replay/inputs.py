"""Read what a replay needs, a folder of forecasts above all, and run it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from math import isfinite
from pathlib import Path

from floodctl.errors import InputError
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

DEFAULT_RISK = 0.1
MAX_FORECASTS = 3_000
MAX_ERROR = 2.0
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
        count, folder = len(forecasts), settings.forecasts.resolve().name
        source = f"{count} forecast{'s' * (count > 1)} in the folder “{folder}”"
    else:
        model, seed = build_model(scenario), 1 if settings.seed is None else settings.seed
        forecasts = simulate(
            scenario.flood.inflow, model.grid.boundaries[planning_steps(model)], settings.error or 0.0, seed
        )
        source = f"SIMULATED forecasts (error {settings.error:g}, seed {seed}), which nobody had at the time"
    if settings.median:
        forecasts, source = list(map(median_of, forecasts)), f"the medians of {source}"
    if (members := max(len(forecast.flows.flows) for forecast in forecasts)) > 1:
        source += f", with {members} members at a risk of {100 * (scenario.risk or 0):g}%"
    scenario, local = _local_forecasts(scenario, settings)
    try:
        return ReplayReport(replay(scenario, forecasts, local, watch), source, observed)
    except InputError as error:
        raise InputError(f"{settings.forecasts or 'The replay'}: {error}") from None


def read_forecasts(
    scenario: Scenario, folder: Path, settings: ReplaySettings, want: Role
) -> tuple[Scenario, list[Forecast]]:
    """Each file in the folder. The scenario comes back with their checksums, and each warning once."""
    try:
        paths = sorted(
            p for p in folder.iterdir() if p.is_file() and not p.name.lower().startswith(_SYSTEM_FILES)
        )
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be read as a folder ({error.strerror}). Check the path."
        ) from error
    if not 0 < len(paths) <= MAX_FORECASTS:
        raise InputError(
            f"{folder}: holds {len(paths):,} files. Give a folder of 1 to {MAX_FORECASTS:,} forecasts."
        )
    forecasts: dict[float, Forecast] = {}
    told: dict[str, list[str]] = {}
    for path in paths:
        source = validate(
            SeriesSource,
            {"file": str(path), "unit": settings.unit, "kind": settings.kind, **settings.reading},
            "replay",
        )
        try:
            with settings_by("--forecast-set"):
                reading = read_series(source, Path(), scenario.units, want)
        except InputError as error:
            raise InputError(
                f"{error} Every file in {folder} is taken for a forecast; move any other out."
            ) from None
        forecast, assumed = _placed(scenario, path, reading.value)
        if (rival := forecasts.get(forecast.begins)) is not None:
            raise InputError(
                f"{path}: begins at the same time as {rival.name}, so neither is the newer. Keep one."
            )
        forecasts[forecast.begins] = median_of(forecast) if want == "local" else forecast
        scenario = with_reading(scenario, "forecast", replace(reading, warnings=()))
        for warning in (*reading.warnings, *assumed):
            text = warning.removeprefix(f"{reading.name}: ").replace("Set kind", "Give --forecast-kind")
            if "an ensemble's members" not in text:  # Here that is expected, and the summary counts them.
                told.setdefault(text.replace("Set unit", "Give --forecast-unit"), []).append(path.name)
    warnings = [
        f"{names[0]}{f' and {len(names) - 1} more' * (len(names) > 1)}: {text}"
        for text, names in told.items()
    ]
    return scenario.with_warnings(*warnings), list(forecasts.values())


def _placed(scenario: Scenario, path: Path, flows: Hydrograph) -> tuple[Forecast, list[str]]:
    if (flows.start is None) != (scenario.flood.inflow.start is None):
        raise InputError(
            f"{path}: has {'no' if flows.start is None else 'a'} clock, unlike the scenario's inflow, "
            "so it is not "
            "known when it could be used. Give both dates, or both hours from the same start."
        )
    try:
        check_size(scenario.with_inflow(flows))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    offset, assumed = offset_of(scenario.flood.inflow, flows, "the forecast")
    return Forecast(path.name, -offset, flows), assumed


def _local_forecasts(scenario: Scenario, settings: ReplaySettings) -> tuple[Scenario, list[Forecast]]:
    local = scenario.downstream.local_inflow if scenario.downstream else None
    if settings.local_forecasts is not None:
        if local is None:
            raise InputError(
                "Local forecasts were given, but the scenario has no local inflow to set them against."
            )
        return read_forecasts(scenario, settings.local_forecasts, settings, "local")
    if local is not None and settings.error == 0:
        return scenario, [Forecast("the local inflow", 0.0, local)]
    note = "With no forecasts of the local inflow, each plan took it to keep its ratio so far to the inflow."
    return scenario if local is None else scenario.with_warnings(note), []


def _settled(scenario: Scenario, settings: ReplaySettings) -> Scenario:
    if len(scenario.flood.inflow.flows) > 1:
        raise InputError(
            "A replay needs the one inflow that came, but the scenario's has "
            f"{len(scenario.flood.inflow.flows)} members. "
            "Choose one with its column."
        )
    if (settings.forecasts is None) == (settings.error is None):
        raise InputError(
            "Give either a folder of forecasts (--forecasts DIR), or an error such as --error 0.3 to "
            "simulate them."
        )
    if settings.error is not None and not 0 <= settings.error <= MAX_ERROR:
        raise InputError(f"The error must be from 0 to {MAX_ERROR:g}: 0.3 is about 30% of the flow.")
    risk = next(risk for risk in (settings.risk, scenario.risk, DEFAULT_RISK) if risk is not None)
    if not (isfinite(risk) and 0 <= risk < 1):
        raise InputError("The risk must be at least 0 and below 1, such as 0.1.")
    every = scenario.timing.next_plan if settings.every is None else parse_duration(settings.every)
    if every is not None and (
        every < scenario.timing.step
        or abs(every / scenario.timing.step - round(every / scenario.timing.step)) > 1e-9
    ):
        raise InputError(
            f"Plans cannot be {format_duration(every)} apart, as the steps last "
            f"{format_duration(scenario.timing.step)}. "
            "Give a whole number of steps."
        )
    scenario = with_search(scenario, algorithm=settings.algorithm or EXACT, seed=settings.seed)
    return replace(scenario, risk=risk, timing=replace(scenario.timing, next_plan=every))

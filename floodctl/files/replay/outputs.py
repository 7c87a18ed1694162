"""The files that a replay leaves in its folder: what was carried out, each plan, and the comparison."""

import io
from typing import Any

import numpy as np

from floodctl.files.replay.event import as_event
from floodctl.files.saved_run.saving import as_saved_run
from floodctl.files.writing import charts
from floodctl.files.writing.results import with_record
from floodctl.files.writing.run_record import scenario_record
from floodctl.files.writing.tables import (
    Table,
    as_csv,
    broken_keys,
    clock_times,
    column,
    downstream_table,
    schedules_table,
)
from floodctl.files.writing.ticks import day_text
from floodctl.model.load import flood_shares, safe_flow, safe_flow_is_given, space_share
from floodctl.model.rules.seasons import flood_limit_at
from floodctl.model.schedule import load_of
from floodctl.operation import replay_report
from floodctl.operation.replay import Replay
from floodctl.operation.replay_report import ReplayReport
from floodctl.units import DAY, HOUR
from floodctl.words import plural, say, tr

_LOOKS: dict[str, dict[str, Any]] = {
    replay_report.FOLLOWED: {"color": charts.BLUE, "linewidth": 2.4, "zorder": 5},
    replay_report.CONVENTIONAL: {"color": charts.ORANGE, "linewidth": 1.4, "linestyle": "--"},
    replay_report.OBSERVED: {"color": charts.PURPLE, "linewidth": 1.4, "linestyle": "-."},
    replay_report.HINDSIGHT: {"color": charts.INK, "linewidth": 1.3, "linestyle": ":"},
}


def replay_files(report: ReplayReport) -> dict[str, bytes]:
    replay, model = report.replay, report.replay.carried_out.model
    files = {
        "schedules.csv": as_csv(schedules_table(model, [replay.followed])),
        **({"downstream.csv": as_csv(downstream_table(model, [replay.followed]))} if model.channel else {}),
        "plans.csv": as_csv(plans_table(replay)),
        "comparison.csv": as_csv(comparison_table(report)),
        "replay.png": replay_picture(report),
        "run.floodrun": as_saved_run(as_event(replay)),
        "summary.txt": (report.describe() + "\n").encode(),
    }
    record = {
        **scenario_record(model.scenario),
        "forecasts": report.source,
        "risk": model.scenario.risk,
        "every_hours": model.committed_steps * model.scenario.timing.step / HOUR,
        "algorithm": model.scenario.search.algorithm,
        "seed": model.scenario.search.seed,
        "plans": len(replay.turns),
        "load": load_of(model, replay.followed),
        "broken_limits": report.breaches,
    }
    return with_record(files, record)


def plans_table(replay: Replay) -> Table:
    """A row per plan. Its peaks are its order's, from its own start on; its load is the whole flood's."""
    model, turns, units = replay.carried_out.model, replay.turns, replay.model.scenario.units
    steps, advised = [turn.step for turn in turns], [turn.decision.advice for turn in turns]
    return {
        "plan": list(range(1, len(turns) + 1)),
        "time": clock_times(model, model.grid.boundaries[steps]),
        "hours": (model.grid.boundaries[steps] / HOUR).tolist(),
        "forecast": [turn.forecast for turn in turns],
        **column("level", units.level, replay.followed.levels[model.grid.edges[steps]]),
        **column("advised_release", units.flow, [advice.order.releases[0] for advice in advised]),
        **column("release", units.flow, replay.carried_out.releases[steps]),
        **column("planned_peak_level", units.level, [advice.order.routed.peak_level for advice in advised]),
        **column("planned_peak_flow", units.flow, [advice.order.routed.peak_flow for advice in advised]),
        "planned_load": [load_of(advice.model, advice.order.routed) for advice in advised],
        "status": [turn.decision.status for turn in turns],
        "holds_for_hours": [advice.holds_until_hours for advice in advised],
        "cautions": [advice.caution_codes for advice in advised],
    }


def comparison_table(report: ReplayReport) -> Table:
    scenario = report.replay.model.scenario
    level, schedules = scenario.units.level, [schedule for _, schedule in report.operations.values()]
    shares = np.array([flood_shares(scenario, s.peak_level, s.peak_flow) for s in schedules])
    return {
        "operation": list(report.operations),
        "load": shares.max(axis=1).tolist(),
        "flood_space_share": shares[:, 0].tolist(),
        "safe_flow_share": shares[:, 1].tolist(),
        **column("peak_level", level, [s.peak_level for s in schedules]),
        **column("peak_flow", scenario.units.flow, [s.peak_flow for s in schedules]),
        **column("lowest_level", level, [s.lowest_level for s in schedules]),
        **column("end_level", level, [s.end_level for s in schedules]),
        "end_share": [space_share(scenario, s.end_level) for s in schedules],
        "broken_limits": [broken_keys(s) for s in schedules],
        "moves": [report.moves(name) for name in report.operations],
        "travel": [report.travel(name) for name in report.operations],
    }


def replay_picture(report: ReplayReport) -> bytes:
    from matplotlib.dates import num2date
    from matplotlib.figure import Figure

    from floodctl.files.writing.pdf.fonts import plot_text

    true, scenario = report.replay.model, report.replay.model.scenario
    level, flow, start = scenario.units.level, scenario.units.flow, scenario.flood.inflow.start

    def times(seconds: Any) -> Any:
        if start is None:
            return seconds / HOUR
        return np.datetime64(start.replace(tzinfo=None), "s") + np.round(seconds).astype("timedelta64[s]")

    def stairs(seconds: Any, flows: Any) -> tuple[Any, Any]:
        return times(np.repeat(seconds, 2)[1:-1]), np.repeat(flows, 2) / flow.size

    figure = Figure(figsize=(10, 6.4), layout="constrained")
    flows, levels = figure.subplots(2, sharex=True)
    flows.fill_between(
        *stairs(true.grid.seconds, true.inflow), color=charts.GREY, alpha=0.22, lw=0, label=tr("Inflow")
    )
    for name, (model, schedule) in report.operations.items():
        told = (
            say("{operation}: load {load:.2f}, breaks a limit")
            if schedule.breaches
            else say("{operation}: load {load:.2f}")
        )
        label = str(told.given(operation=replay_report.TITLES[name], load=load_of(model, schedule)))
        counted = schedule.discharge if schedule.downstream is None else schedule.downstream
        flows.plot(*stairs((model.channel or model.grid).seconds, counted), label=label, **_LOOKS[name])
        levels.plot(times(model.grid.seconds), schedule.levels / level.size, **_LOOKS[name])
    safe = tr("Safe flow") if safe_flow_is_given(scenario) else tr("Largest release")
    marks = [
        (
            flows,
            safe,
            safe_flow(scenario) if safe_flow(scenario) < 1.5 * true.peak_inflow else None,
            flow,
            charts.RED,
        ),
        (levels, tr("Highest level"), scenario.dam.max_level, level, charts.RED),
        (levels, tr("Flood-limit level"), flood_limit_at(scenario), level, charts.GREEN),
        (levels, tr("Lowest level"), scenario.dam.min_level, level, charts.RED),
    ]
    for axes, name, value, unit, colour in marks:
        if value is not None:
            axes.axhline(value / unit.size, color=colour, linewidth=0.9)
            place = axes.get_yaxis_transform()
            axes.text(1.005, value / unit.size, name, transform=place, color=colour, fontsize=8, va="center")
    flow_label = say("Flow downstream ({unit})") if true.channel else say("Discharge ({unit})")
    flows.set(ylabel=str(flow_label.given(unit=flow.label)), ylim=(0, None))
    levels.set(ylabel=tr("Level ({unit})", unit=level.label))
    levels.set(xlabel=tr("Hours from the start") if start is None else f"{start:%Y}")
    if start is not None:
        with_hour = scenario.flood.inflow.duration < 5 * DAY

        def tick_text(days: float, position: int) -> str:
            time = num2date(days)  # type: ignore[no-untyped-call]
            return f"{day_text(time)}\n{time:%H:%M}" if with_hour else day_text(time)

        levels.xaxis.set_major_formatter(tick_text)
    for axes in (flows, levels):
        axes.margins(x=0)
        axes.yaxis.set_major_formatter("{x:,.10g}")
        axes.grid(color="#E3E6EA")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=3 if report.observed else 4, frameon=False, fontsize=9)
    figure.suptitle("", x=0.01, ha="left").set(**plot_text(scenario.name[:90]), fontsize=13)
    plans = tr(
        plural("{count} plan, from {forecasts}", "{count} plans, from {forecasts}"),
        count=len(report.replay.turns),
        forecasts=report.source,
    )
    flows.set_title("", loc="left").set(**plot_text(plans[:140]), fontsize=9)
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=110, metadata={"Software": None})
    return content.getvalue()

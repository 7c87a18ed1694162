"""The order as tables: a row per stage, and a row per move of a gate."""

import numpy as np

from floodctl.advice.advice import Advice
from floodctl.advice.moves import Move, Stage
from floodctl.files.writing.tables import Table, clock_times, column
from floodctl.units import HOUR


def order_tables(advice: Advice) -> dict[str, Table]:
    """By name. With gates, a release is the flow just after its stage, rounded as it is for reading."""
    model, units = advice.model, advice.model.scenario.units
    stages = [stage for move in advice.moves for stage in move.stages]
    number_of = {stage.slot: n for n, move in enumerate(advice.moves, start=1) for stage in move.stages}

    def times(rows: list[Stage]) -> Table:
        seconds = np.array([stage.seconds for stage in rows])
        return {"time": clock_times(model, seconds), "hours": (seconds / HOUR).tolist()}

    def conditions(rows: list[Stage]) -> Table:
        needed = (None if first is None else first.needs for first in map(_condition, rows))
        levels = [level and round(level / units.level.size, 6) for level in needed]
        return {
            f"only_from_level_{units.level.suffix}": levels,
            "move": [number_of[stage.slot] for stage in rows],
        }

    def flows(name: str, values: list[float | None]) -> Table:
        if advice.order.openings is not None:
            values = [
                flow and float(units.flow.number(flow).replace(",", "")) * units.flow.size for flow in values
            ]
        return column(name, units.flow, np.array(values, float))

    order = {
        **times(stages),
        **flows("release", [stage.after for stage in stages]),
        **conditions(stages),
        **flows("otherwise", [None if first is None else first.before for first in map(_condition, stages)]),
        **column(
            "above_band", units.flow, [_band(move, stage) for move in advice.moves for stage in move.stages]
        ),
    }
    if advice.order.openings is None:
        return {"order": order}
    gates = [(stage, gate) for stage in stages for gate in stage.gates]
    openings = {
        **times([stage for stage, _ in gates]),
        "gates": [gate.group for _, gate in gates],
        "number": [gate.number for _, gate in gates],
        **column("opening", units.level, [gate.after for _, gate in gates]),
        **conditions([stage for stage, _ in gates]),
    }
    return {"order": order, "openings": openings}


def _condition(stage: Stage) -> Stage | None:
    """The stage whose condition holds for this one too, as long as the level is expected to meet it."""
    first = stage if stage.needs is not None else stage.waits_with
    return first if first and stage.level >= (first.needs or 0.0) else None


def _band(move: Move, stage: Stage) -> float:
    """The manual's most, from the stage on which passes it or is in force when it is passed. Else NaN."""
    above = move.above_band
    return above.most if above and (stage.seconds >= above.seconds or stage is move.last) else np.nan

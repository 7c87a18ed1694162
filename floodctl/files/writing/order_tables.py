"""The order as tables: a row per change of release, and a row per move of a gate."""

import numpy as np

from floodctl.advice.advice import Advice
from floodctl.advice.order_text import Move
from floodctl.files.writing.tables import Table, clock_times, column
from floodctl.units import HOUR


def order_tables(advice: Advice) -> dict[str, Table]:
    """By name. With gates, a release is the flow just after its move, rounded as it is for reading."""
    model, moves, units = advice.model, advice.moves, advice.model.scenario.units

    def times(seconds: list[float]) -> Table:
        return {"time": clock_times(model, np.array(seconds)), "hours": [second / HOUR for second in seconds]}

    def conditions(rows: list[Move]) -> Table:
        levels = [None if move.needs is None else round(move.needs / units.level.size, 6) for move in rows]
        return {f"only_from_level_{units.level.suffix}": levels}

    order = {
        **times([move.seconds for move in moves]),
        **column("release", units.flow, [move.after for move in moves]),
        **conditions(moves),
    }
    if advice.order.openings is None:
        return {"order": order}
    order[f"release_{units.flow.suffix}"] = [
        float(units.flow.number(move.after).replace(",", "")) for move in moves
    ]
    gates = [(move, gate) for move in moves for gate in move.gates]
    openings = {
        **times([move.seconds for move, _ in gates]),
        "gates": [gate.group for _, gate in gates],
        "number": [gate.number for _, gate in gates],
        **column("opening", units.level, [gate.after for _, gate in gates]),
        **conditions([move for move, _ in gates]),
    }
    return {"order": order, "openings": openings}

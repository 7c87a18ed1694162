"""`floodctl solve`."""

import atexit
import gc
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from floodctl.cli.arguments import Example, ScenarioFile, scenario_path
from floodctl.cli.progress import progress_bar
from floodctl.errors import InputError
from floodctl.files.writing.formats import FORMATS, export_warnings, parse_formats
from floodctl.planning.methods import METHODS

if TYPE_CHECKING:
    from floodctl.model.scenario import Scenario

INFEASIBLE = 3

Formats = Annotated[
    list[str] | None,
    typer.Option(
        "--format", metavar="NAME", help=f"Also write: {', '.join(FORMATS)}. Repeat it, or use commas."
    ),
]


def solve(
    scenario: ScenarioFile = None,
    example: Example = None,
    algorithm: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"One of: {', '.join(METHODS)}.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="The same seed gives the same schedules.")] = None,
    evaluations: Annotated[int | None, typer.Option(help="How many schedules the search may try.")] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="shares (the default) or direct.")
    ] = None,
    steady: Annotated[
        bool | None, typer.Option(help="Smooth each schedule, at no cost to its peaks.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="The folder for results.  [default: ./NAME-results]")
    ] = None,
    formats: Formats = None,
    restart_at: Annotated[
        str | None, typer.Option(metavar="TIME", help='Plan again from "24h" or "2005-10-02 08:00".')
    ] = None,
    start_level: Annotated[float | None, typer.Option(help="The level observed at the (re)start.")] = None,
    start_discharge: Annotated[float | None, typer.Option(help="The release at the (re)start.")] = None,
    inflow: Annotated[
        Path | None, typer.Option(help="A newer forecast, read with the same settings.")
    ] = None,
    recession: Annotated[
        str | None,
        typer.Option(metavar="TIME", help='Continue the forecast, its flow halving in this time: "24h".'),
    ] = None,
) -> None:
    """Find schedules that trade peak level against peak discharge, and recommend one."""
    path, exports = scenario_path(scenario, example), parse_formats(formats or ())
    # Importing makes many objects and no garbage. Sifting them, then and at exit, only costs time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    from floodctl.advice.briefing import brief
    from floodctl.advice.cautions import ENDS_EARLY, suggested_recession
    from floodctl.advice.decision import Decision
    from floodctl.files.scenario.build import with_search
    from floodctl.files.writing.results import result_files, write_files
    from floodctl.planning import solve as planning

    loaded = _load(path, restart_at, start_level, start_discharge, inflow, recession)
    loaded = with_search(
        loaded, algorithm=algorithm, seed=seed, evaluations=evaluations, encoding=encoding, steady=steady
    )
    with progress_bar() as show:
        plan = planning.solve(loaded, lambda now: show(now.stage, now.done, now.total))
    decision = Decision(plan)
    # The answer is shown first, so that a full disk cannot keep it from the operator.
    print(brief(decision), flush=True)
    if any(caution.code == ENDS_EARLY for caution in decision.advice.cautions):
        print(f"To continue the forecast, add: --recession {suggested_recession(loaded)}")
    folder = out or Path(f"{example or path.stem}-results")
    try:
        files = result_files(decision, exports)
    except Exception:
        # A format that fails must not cost the results themselves.
        write_files(result_files(decision), folder)
        raise
    for warning in export_warnings(exports, plan):
        print(f"Warning: {warning}")
    write_files(files, folder)
    print(f"\nFiles in {folder}: {', '.join(files)}")
    if not plan.feasible:
        raise typer.Exit(INFEASIBLE)


def _load(
    path: Path,
    at: str | None,
    level: float | None,
    discharge: float | None,
    inflow: Path | None,
    recession: str | None,
) -> "Scenario":
    from floodctl.files.scenario.build import build_scenario
    from floodctl.files.scenario.document import parse_document, read_document
    from floodctl.files.scenario.restart import restart, with_flood

    document, origin = read_document(path), str(path)
    if recession is not None:
        data = document.as_data()
        document = parse_document(data | {"flood": data["flood"] | {"recession": recession}}, origin)
    source = None
    if inflow is not None:
        source = document.flood.inflow.model_copy(update={"file": str(inflow.resolve()), "text": None})
    if at is None:
        document = with_flood(document, path.parent, origin, level, discharge, source)
    elif level is None:
        raise InputError("--restart-at needs --start-level, the level that was observed at that time.")
    else:
        document = restart(document, path.parent, origin, at, level, discharge, source)
    return build_scenario(document, path.parent, origin)

"""The search, as a worker runs it."""

from dataclasses import replace

from floodctl.arrays import Floats
from floodctl.files.examples import example_path, list_examples
from floodctl.files.scenario.build import load_scenario, with_search
from floodctl.gui.state.choosing.review import Result, result_of
from floodctl.gui.state.editing.checking import only_preference_moved, same_files
from floodctl.gui.state.editing.draft import Draft
from floodctl.gui.state.tasks import Task
from floodctl.model.grid_model import build_model
from floodctl.model.scenario import Scenario
from floodctl.operation.event import now
from floodctl.planning.conventional import conventional_schedule
from floodctl.planning.plan import Plan
from floodctl.planning.progress import Progress
from floodctl.planning.solve import solve
from floodctl.words import coded

MAIN_METHODS = ("pmoead", "nums", "eral")

CARRIED_ON = coded(
    "search_carried_on",
    "The search carried on from an earlier run's population, so its seed alone does not repeat it.",
)


class Runner:
    """Remembers the last population, also that of a run which a newer one cut short."""

    def __init__(self, last: tuple[Draft, Plan] | None = None) -> None:
        self._last = last

    def run(self, draft: Draft, scenario: Scenario, afresh: bool, task: Task) -> Result:
        def watch(progress: Progress) -> bool:
            if task.report_due:
                task.report(progress)
            return task.stop.is_set()

        start = None if afresh else self._population_for(draft, scenario)
        plan = solve(scenario, watch, start)
        if start is not None:
            plan = replace(plan, warnings=(*plan.warnings, CARRIED_ON))
        self._last = draft, plan
        result = result_of(plan, draft, made=now())
        if not task.stop.is_set():  # After Stop the schedules are shown at once, and their advice follows.
            result.found[plan.choice.recommended].advice.work_out()
        return result

    def _population_for(self, draft: Draft, scenario: Scenario) -> Floats | None:
        """Only a changed preference, or a run that was stopped, carries on. Any other run can be repeated."""
        if self._last is None:
            return None
        before, plan = self._last
        resumed = plan.record.stopped and before.apart_from("name") == draft.apart_from("name")
        carry_on = (resumed or only_preference_moved(before, draft)) and same_files(plan.scenario, scenario)
        return plan.record.genes if carry_on else None


def compile_kernels(task: Task) -> None:
    """A few generations of each main method, which compiles their loops or loads them from the cache."""
    scenarios = [load_scenario(example_path(name)) for name in list_examples()]
    for example in scenarios:  # Routing goes first, since the trade-off plot waits for it.
        conventional_schedule(build_model(example))
    for method in MAIN_METHODS:
        if not task.stop.is_set():
            brief = with_search(scenarios[0], algorithm=method, evaluations=400, population=10, steady=False)
            solve(brief, lambda _: task.stop.is_set())

"""Planning again in the middle of a flood, from what has been observed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from floodctl.errors import InputError
from floodctl.files.scenario.restart import restart
from floodctl.gui.state.editing.checking import ORIGIN, check, document_of, problems_of
from floodctl.gui.state.editing.draft import Draft, draft_of
from floodctl.gui.state.editing.field_text import parse_number
from floodctl.gui.state.editing.fields import INFLOW
from floodctl.gui.state.session import Session
from floodctl.gui.state.tasks import Lane, Post, explain

TIME, LEVEL, RELEASE = "flood.start_time", "flood.start_level", "flood.start_discharge"


@dataclass(frozen=True)
class Observation:
    """As typed. `forecast` is a newer inflow file, if there is one."""

    time: str
    level: str
    release: str
    forecast: Path | None


class Replanner:
    def __init__(self, session: Session, post: Post) -> None:
        self._session, self._lane = session, Lane(post)

    def restart(self, seen: Observation, answer: Callable[[dict[str, str]], object]) -> None:
        """`answer` gets what is wrong, by key. If nothing is, the form is changed and a run begins."""
        session, draft = self._session, self._session.draft

        def done(outcome: Draft | dict[str, str]) -> None:
            answer({} if isinstance(outcome, Draft) else outcome)
            if isinstance(outcome, Draft):
                session.revise("Restart", outcome)
                session.run()

        self._lane.start(lambda _: _restarted(draft, seen), done, lambda error: answer({"": explain(error)}))

    def cancel(self) -> None:
        self._lane.cancel()


def _restarted(draft: Draft, seen: Observation) -> Draft | dict[str, str]:
    problems = {
        key: "This is needed." for key, text in ((TIME, seen.time), (LEVEL, seen.level)) if not text.strip()
    }
    numbers: dict[str, float] = {}
    for key, text in ((LEVEL, seen.level), (RELEASE, seen.release)):
        try:
            numbers |= {key: parse_number(text)} if text.strip() else {}
        except InputError as error:
            problems[key] = str(error)
    if problems:
        return problems
    document = document_of(draft)
    forecast = None
    if seen.forecast is not None:
        # A newer issue of the same forecast is read the same way, but has its own span of time.
        origin = {"file": str(seen.forecast), "text": None, "start": None, "end": None}
        if draft.saved_name(INFLOW):  # These three describe the saved copy, and not the file.
            origin |= {"kind": None, "time_column": None, "max_gap": None}
        forecast = document.flood.inflow.model_copy(update=origin)
    try:
        later = restart(
            document, draft.base, ORIGIN, seen.time.strip(), numbers[LEVEL], numbers.get(RELEASE), forecast
        )
    except InputError as error:
        return problems_of(InputError(str(error).removeprefix(f"{ORIGIN}: "), error.key), draft)
    restarted = replace(draft_of(later, draft.base), saved=draft.saved)
    checked = check(restarted, {})
    own = (TIME, LEVEL, RELEASE)
    found = {
        key: text if key in own else f"{checked.label(key)}: {text}" for key, text in checked.problems.items()
    }
    return found or restarted

"""Chooses among the sheets and series on offer, and asks where more than one would do."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from floodctl.errors import InputError
from floodctl.files.reading import limits
from floodctl.files.reading.cells.headers import Role, without_unit
from floodctl.files.reading.cells.numbers import quoted
from floodctl.files.reading.cells.unit_names import Quantity, parse_unit
from floodctl.files.reading.formats.table import Document, Page
from floodctl.files.reading.records import Series
from floodctl.files.reading.sources import Choice, SeriesSource
from floodctl.files.reading.tables.find_by_name import listed, match, matches

_ROLE_NAMES = {"inflow": "inflow", "outflow": "outflow", "local": "local inflow"}
_STATISTIC = re.compile(
    r"(?:ens(?:emble)? ?)?(?:mean|median|average|min|max|std|sd|spread|[pq]?\d\d?(?:\.\d+)?%)"
)
_QUANTILE = re.compile(r"[pq](\d\d?(?:\.\d+)?)")


def choose_page(document: Document, fit: Callable[[Page], int], what: str) -> Page:
    """The page that fits better than any other."""
    fits = [fit(page) for page in document.pages] if len(document.pages) > 1 else [0]
    best = [page for page, own in zip(document.pages, fits, strict=True) if own == max(fits)]
    if len(best) > 1:
        names = listed([page.sheet for page in best if page.sheet])
        raise InputError(f"the {what} could be on any of the sheets {names}. Set sheet to one.", "sheet")
    document.sheet = best[0].sheet
    if len(document.pages) > 1 and document.sheet:
        document.notes.append(f"this sheet was taken for the {what}. Set sheet to read another.")
    return best[0]


def on_offer(page: Page, source: SeriesSource) -> list[Series]:
    """A unit of flow that is set overrules a name which only seems to be a level's or a volume's."""
    offered, unit = page.series(source), parse_unit(source.unit or "")
    if unit is None or unit.quantity != "flow":
        return offered
    meant = set(offered if source.column is None else named_series(offered, source.column))
    if any(series.meaning.subject in ("flow", None) for series in meant):
        return offered
    return [
        replace(series, meaning=replace(series.meaning, subject=None))
        if series in meant and series.meaning.subject in ("level", "volume") and series.meaning.unit is None
        else series
        for series in offered
    ]


def series_fit(page: Page, source: SeriesSource, want: Role) -> int:
    """How surely a sheet holds the flow that is wanted."""
    try:
        offered = on_offer(page, source)
        if source.column is not None:
            named_series(offered, source.column)
    except InputError:
        return 0
    columns = page.table.columns if page.table else ()
    timed = any(c.holds in ("stamps", "clocks") or c.meaning.subject in ("time", "index") for c in columns)
    flows = [s for s in offered if s.meaning.subject == "flow" and s.meaning.role in (want, None)]
    rating = not timed and any(s.meaning.subject == "level" for s in offered)
    return bool(offered) + timed + 2 * (bool(flows) and not rating)


def choose_series(
    offered: list[Series], source: SeriesSource, quantity: Quantity, want: Role, notes: list[str]
) -> list[Series]:
    """One series, or the members of an ensemble."""
    if source.column is not None:
        found = named_series(offered, source.column)
        flows = [series for series in found if series.meaning.subject == quantity]
        chosen = _only(
            _grouped(_candidates(flows, quantity, want) if flows else found),
            f"column = {quoted(str(source.column))} fits several series",
        )
    elif source.members == "all":
        chosen = _all_members(offered, want, notes)
    elif source.members is not None:
        likely = set(_candidates(offered, quantity, want))
        pool = [series for series in offered if series.member is None or series in likely]
        chosen = [pool[match(member, _offers(pool), "members")] for member in source.members]
        if len(set(chosen)) < len(chosen):
            raise InputError("members names one series twice. List each once.", "members")
    else:
        groups = _grouped(_candidates(offered, quantity, want))
        what = _ROLE_NAMES[want] if quantity == "flow" else quantity
        chosen = _only(groups, f"several series could be the {what}")
        _note_guesses(chosen, what, notes)
    limits.check(len(chosen), limits.MEMBERS, "members", "members")
    for series in chosen:
        _check_quantity(series, quantity, source)
    role = chosen[0].meaning.role
    if (
        quantity == "flow"
        and source.column is None
        and role not in (want, None)
        and (want, role) != ("local", "inflow")
    ):
        notes.append(
            f"{quoted(chosen[0].name)} is marked as {_ROLE_NAMES[role]}, not {_ROLE_NAMES[want]}. "
            "It is the only flow here, so it was read."
        )
    return chosen


def named_series(offered: list[Series], column: Choice) -> list[Series]:
    return [offered[index] for index in matches(column, _offers(offered), "column")]


def _offers(offered: Sequence[Series]) -> list[tuple[int, list[str]]]:
    return [(series.number, [series.name, *series.aliases]) for series in offered]


def _grouped(offered: Sequence[Series]) -> list[list[Series]]:
    groups: dict[str | Series, list[Series]] = {}
    for series in offered:
        groups.setdefault(series.ensemble or series, []).append(series)
    return list(groups.values())


def _only(groups: list[list[Series]], cause: str) -> list[Series]:
    if len(groups) > 1:
        names = listed(
            [
                (g[0].ensemble if g[0].declared else None) or s.name
                for g in groups
                for s in (g[:1] if g[0].declared else g)
            ]
        )
        raise InputError(f"{cause}: {names}. Set column to one, or members for an ensemble.", "column")
    return groups[0]


def _candidates(offered: list[Series], quantity: Quantity, want: Role) -> list[Series]:
    named = [series for series in offered if series.meaning.subject == quantity]
    unnamed = [series for series in offered if series.meaning.subject is None]
    wanted = [series for series in named if series.meaning.role == want]
    neutral = [series for series in named if series.meaning.role is None]
    if wanted:
        # A forecast's members beside one inflow column may well be what is meant.
        return wanted + [series for series in neutral if not series.declared]
    # Beside an inflow, "discharge" is what goes out; beside an outflow, it need not be what comes in.
    if neutral and want == "outflow":
        return neutral
    # Beside nothing but levels or volumes, an unnamed column is no likelier to be a flow than anything else.
    if not named and any(series.meaning.subject in ("level", "volume") for series in offered):
        unnamed = []
    if found := named if neutral else named + unnamed:
        return found
    if len(offered) == 1:
        return offered
    levels = [series for series in offered if series.meaning.subject == "level"]
    cause = (
        f"it holds no {quantity}, only {listed([s.name for s in offered])}"
        if offered
        else "it holds times but no values"
    )
    remedy = "A level cannot be used as a flow. " if levels and quantity == "flow" else ""
    raise InputError(f"{cause}. {remedy}Choose a file with a {quantity}, or set column and unit.", "column")


def _all_members(offered: list[Series], want: Role, notes: list[str]) -> list[Series]:
    candidates = _candidates(offered, "flow", want)
    if declared := [series for series in candidates if series.member is not None]:
        return _only(_grouped(declared), "it holds several ensembles")
    likely = set(candidates)
    members = [
        s for s in offered if s in likely or (s.meaning.subject in ("flow", None) and not s.meaning.role)
    ]
    names = {series: without_unit(series.name) for series in members}
    numbered = {s: float(found[1]) for s, name in names.items() if (found := _QUANTILE.fullmatch(name))}
    numbers = sorted(numbered.values())
    # Q1, Q2, Q3 count the members, where p10, p50, p90 sum them up.
    counted = (
        len(numbers) > 1 and numbers[0] <= 1 and numbers == [numbers[0] + n for n in range(len(numbers))]
    )
    left = [s for s in members if _STATISTIC.fullmatch(names[s]) or (s in numbered and not counted)]
    if len(left) == len(members):
        left = [series for series in left if series not in numbered]
    if not left or len(left) == len(members):
        return members
    notes.append(
        f"left out as statistics, not members: {listed([s.name for s in left])}. List members if they are."
    )
    return [series for series in members if series not in left]


def _note_guesses(chosen: list[Series], what: str, notes: list[str]) -> None:
    first = chosen[0]
    if not first.declared:
        notes.append(
            f"the {len(chosen)} columns {quoted(first.name)} to {quoted(chosen[-1].name)} were taken as an "
            "ensemble's members. Set members or column if they are not."
        )
    elif first.meaning.subject is None:
        notes.append(f"nothing says what {quoted(first.name)} holds. It was taken as the {what}.")


def _check_quantity(series: Series, quantity: Quantity, source: SeriesSource) -> None:
    subject = series.meaning.subject
    if subject in ("level", "volume") and subject != quantity:
        raise InputError(
            f"{quoted(series.name)} is a {subject}, and a {subject} cannot be used as a {quantity}. "
            f"Choose a column or a file that holds a {quantity}."
            + " If it does hold one, set unit."
            * (series.meaning.unit is None),
            "column",
        )
    if subject == "other" and source.column is None and source.members is None:
        raise InputError(
            f"{quoted(series.name)} is not a {quantity}. If it is, name it with column.", "column"
        )

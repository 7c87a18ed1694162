"""Chooses among the sheets and series on offer, and asks where more than one would do."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from floodctl.errors import InputError, refusal
from floodctl.files.reading import limits
from floodctl.files.reading.cells.headers import Role, without_unit
from floodctl.files.reading.cells.numbers import quoted
from floodctl.files.reading.cells.unit_names import Quantity, parse_unit
from floodctl.files.reading.formats.table import Document, Page
from floodctl.files.reading.phrases import QUANTITY_NAMES
from floodctl.files.reading.records import Series
from floodctl.files.reading.sources import Choice, SeriesSource
from floodctl.files.reading.tables.find_by_name import match, matches, quoted_names
from floodctl.words import Figure, Message, coded, say, setting_name

_ROLE_NAMES = {"inflow": say("inflow"), "outflow": say("outflow"), "local": say("local inflow")}
_CHOOSE_ONE = say(
    "Set {column} to one of them, or list an ensemble's members in the setting {members}.",
    column=setting_name("column"),
    members=setting_name("members"),
)
_STATISTIC = re.compile(
    r"(?:ens(?:emble)? ?)?(?:mean|median|average|min|max|std|sd|spread|[pq]?\d\d?(?:\.\d+)?%)"
)
_QUANTILE = re.compile(r"[pq](\d\d?(?:\.\d+)?)")


def choose_page(document: Document, fit: Callable[[Page], int], content: Message) -> Page:
    """The page that fits better than any other. `content` names what is looked for."""
    fits = [fit(page) for page in document.pages] if len(document.pages) > 1 else [0]
    best = [page for page, own in zip(document.pages, fits, strict=True) if own == max(fits)]
    if len(best) > 1:
        raise refusal(
            "several_sheets_fit",
            "Any of the sheets {names} could hold {content}. Set {setting} to one of them.",
            "sheet",
            names=quoted_names([page.sheet for page in best if page.sheet]),
            content=content,
            setting=setting_name("sheet"),
        )
    document.sheet = best[0].sheet
    if len(document.pages) > 1 and document.sheet:
        document.notes.append(
            coded(
                "sheet_guessed",
                "This sheet was taken to hold {content}. To read another, set {setting} to its name.",
                content=content,
                setting=setting_name("sheet"),
            )
        )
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
    offered: list[Series], source: SeriesSource, quantity: Quantity, want: Role, notes: list[Message]
) -> list[Series]:
    """One series, or the members of an ensemble."""
    if source.column is not None:
        found = named_series(offered, source.column)
        flows = [series for series in found if series.meaning.subject == quantity]
        groups = _grouped(_candidates(flows, quantity, want) if flows else found)
        if len(groups) > 1:
            raise refusal(
                "column_fits_several_series",
                "The value {value} of the setting {setting} fits several series: {names}.",
                "column",
                value=quoted(str(source.column)),
                setting=setting_name("column"),
                names=_group_names(groups),
            ).then(_CHOOSE_ONE)
        chosen = groups[0]
    elif source.members == "all":
        chosen = _all_members(offered, want, notes)
    elif source.members is not None:
        likely = set(_candidates(offered, quantity, want))
        pool = [series for series in offered if series.member is None or series in likely]
        chosen = [pool[match(member, _offers(pool), "members")] for member in source.members]
        if len(set(chosen)) < len(chosen):
            raise refusal(
                "member_listed_twice",
                "The setting {setting} names one series twice. List each member once.",
                "members",
                setting=setting_name("members"),
            )
    else:
        groups = _grouped(_candidates(offered, quantity, want))
        sought = _ROLE_NAMES[want] if quantity == "flow" else QUANTITY_NAMES[quantity]
        if len(groups) > 1:
            raise refusal(
                "several_series_fit",
                "The file has several series that could be the {quantity}: {names}.",
                "column",
                quantity=sought,
                names=_group_names(groups),
            ).then(_CHOOSE_ONE)
        chosen = groups[0]
        _note_guesses(chosen, sought, notes)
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
            coded(
                "flow_has_other_role",
                "The series {series} is marked as {marked}, not {wanted}. It was read all the same, "
                "because it is the only flow here.",
                series=quoted(chosen[0].name),
                marked=_ROLE_NAMES[role],
                wanted=_ROLE_NAMES[want],
            )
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


def _group_names(groups: list[list[Series]]) -> Figure:
    """An ensemble goes by its own name, if the file declares it."""
    names = []
    for group in groups:
        first = group[0]
        if first.declared:
            names.append(first.ensemble or first.name)
        else:
            names.extend(series.name for series in group)
    return quoted_names(names)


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
    found = named if neutral else named + unnamed
    if found:
        return found
    if len(offered) == 1:
        return offered
    raise _none_fits(offered, quantity)


def _none_fits(offered: list[Series], quantity: Quantity) -> InputError:
    name = QUANTITY_NAMES[quantity]
    if offered:
        fault = refusal(
            "no_series_of_quantity",
            "The file holds no {quantity}, only {names}.",
            "column",
            quantity=name,
            names=quoted_names([series.name for series in offered]),
        )
    else:
        fault = refusal("times_without_values", "The file holds times but no values.", "column")
    if quantity == "flow" and any(series.meaning.subject == "level" for series in offered):
        fault = fault.then(say("A level cannot be used as a flow."))
    return fault.then(
        say(
            "Choose a file with a {quantity}. If this one has it, point it out with the settings "
            "{column} and {unit}.",
            quantity=name,
            column=setting_name("column"),
            unit=setting_name("unit"),
        )
    )


def _all_members(offered: list[Series], want: Role, notes: list[Message]) -> list[Series]:
    candidates = _candidates(offered, "flow", want)
    ensembles = _grouped([series for series in candidates if series.member is not None])
    if len(ensembles) > 1:
        raise refusal(
            "several_ensembles",
            "The file holds several ensembles: {names}.",
            "column",
            names=_group_names(ensembles),
        ).then(_CHOOSE_ONE)
    if ensembles:
        return ensembles[0]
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
        coded(
            "statistics_left_out",
            "These columns were left out as statistics of the ensemble, not members of it: {names}. "
            "If they are members, list every member in the setting {setting}.",
            names=quoted_names([series.name for series in left]),
            setting=setting_name("members"),
        )
    )
    return [series for series in members if series not in left]


def _note_guesses(chosen: list[Series], sought: Message, notes: list[Message]) -> None:
    first = chosen[0]
    if not first.declared:
        notes.append(
            coded(
                "ensemble_guessed",
                "The {members} columns from {first} to {last} were taken as an ensemble's members. If that "
                "is wrong, set {members_setting} to the right ones, or {column_setting} to a single column.",
                members=len(chosen),
                first=quoted(first.name),
                last=quoted(chosen[-1].name),
                members_setting=setting_name("members"),
                column_setting=setting_name("column"),
            )
        )
    elif first.meaning.subject is None:
        notes.append(
            coded(
                "column_content_guessed",
                "The file does not say what {column} holds. It was taken as the {quantity}.",
                column=quoted(first.name),
                quantity=sought,
            )
        )


def _check_quantity(series: Series, quantity: Quantity, source: SeriesSource) -> None:
    subject = series.meaning.subject
    if subject in ("level", "volume") and subject != quantity:
        fault = refusal(
            "series_of_other_quantity",
            "The series {series} is a {found}, and a {found} cannot be used as a {quantity}. "
            "Choose a column or a file that holds a {quantity}.",
            "column",
            series=quoted(series.name),
            found=QUANTITY_NAMES[subject],
            quantity=QUANTITY_NAMES[quantity],
        )
        if series.meaning.unit is None:
            raise fault.then(
                say(
                    "If this series does hold a {quantity}, give its unit in the setting {setting}.",
                    quantity=QUANTITY_NAMES[quantity],
                    setting=setting_name("unit"),
                )
            )
        raise fault
    if subject == "other" and source.column is None and source.members is None:
        raise refusal(
            "series_seems_something_else",
            "The series {series} does not seem to be a {quantity}. If it is one, set {setting} to its name.",
            "column",
            series=quoted(series.name),
            quantity=QUANTITY_NAMES[quantity],
            setting=setting_name("column"),
        )

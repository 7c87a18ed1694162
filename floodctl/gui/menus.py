"""Every command in one table: its menu, its wording, its keys, and when it can be used."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMessageBox

from floodctl.files.examples import example_path, list_examples
from floodctl.files.flood_file import SUFFIX
from floodctl.files.writing.formats import FORMATS
from floodctl.gui import theme
from floodctl.gui.controls import dialogs
from floodctl.gui.file_commands import SCENARIO
from floodctl.gui.state.saving.user_settings import Settings
from floodctl.gui.widgets import without_mnemonics
from floodctl.gui.workspace import Workspace
from floodctl.version import __version__
from floodctl.words import say, tr

_ABOUT = (
    say("Discharge schedules for a reservoir in flood."),
    say("It advises and does not operate: check its inputs and its schedule before you act on them."),
)
_OTHER_KEYS = (
    say("Tab, Shift+Tab: next and previous control"),
    say("← → on the trade-off plot: the next schedule"),
    say("← → on the flow plot: read the next step"),
    say("S in the table of schedules: sort by the column"),
    say("Enter in the table of releases: edit"),
)
_STEPS = {"flood": say("&Flood"), "goals": say("&Goals"), "schedule": say("&Schedule")}


@dataclass(frozen=True)
class Command:
    """`keys` are separated by spaces."""

    text: str
    do: Callable[[], object]
    keys: str = ""
    possible: Callable[[], object] = lambda: True


Entries = dict[str, Command | QMenu | QAction | None]
"""By name. None is a separator."""


class Menus:
    def __init__(self, space: Workspace) -> None:
        self._space, self._commands = space, dict[str, Command]()
        self.actions: dict[str, QAction] = {}
        self.export = self._fill(QMenu(tr("&Export"), space.window), self._exports())
        for menu, entries in zip(
            space.window.bar,
            (self._file(), self._edit(), self._run(), self._view(), self._tools(), self._help()),
            strict=True,
        ):
            self._fill(menu, entries)
        space.header.export.setMenu(self.export)
        space.refreshed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        for name, command in self._commands.items():
            self.actions[name].setEnabled(bool(command.possible()))
        history = self._space.session.history
        undone, redone = history.undo_label, history.redo_label
        self.actions["undo"].setText(tr("&Undo “{change}”", change=undone) if undone else tr("&Undo"))
        self.actions["redo"].setText(tr("&Redo “{change}”", change=redone) if redone else tr("&Redo"))

    def _fill(self, menu: QMenu, entries: Entries) -> QMenu:
        for name, entry in entries.items():
            if entry is None:
                menu.addSeparator()
            elif isinstance(entry, QMenu):
                menu.addMenu(entry)
            elif isinstance(entry, QAction):
                menu.addAction(entry)
            else:
                action = self.actions[name] = menu.addAction(entry.text)
                action.setShortcuts([QKeySequence(keys) for keys in entry.keys.split()])
                action.triggered.connect(lambda _=False, do=entry.do: do())
                self._commands[name] = entry
        return menu

    def _file(self) -> Entries:
        space, files, session = self._space, self._space.files, self._space.session
        recent = QMenu(tr("Open &recent"), space.window)
        recent.aboutToShow.connect(partial(self._list_recent, recent))
        examples: Entries = {
            name: Command(without_mnemonics(title), partial(files.open, example_path(name)))
            for name, title in list_examples().items()
        }
        return {
            "new": Command(tr("&New from my files"), files.new, "Ctrl+N"),
            "open": Command(tr("&Open…"), files.open, "Ctrl+O"),
            "recent": recent,
            "examples": self._fill(QMenu(tr("Open an e&xample"), space.window), examples),
            "-": None,
            "save": Command(tr("&Save"), files.save, "Ctrl+S", lambda: session.is_open),
            "save scenario": Command(
                tr("Save s&cenario as…"),
                partial(files.save_as, SCENARIO),
                "Ctrl+Shift+S",
                lambda: session.is_open,
            ),
            "save run": Command(
                tr("Save run &as…"), partial(files.save_as, SUFFIX), "", lambda: session.review
            ),
            "export": self.export,
            "--": None,
            "quit": Command(tr("&Quit"), space.window.close, "Ctrl+Q"),
        }

    def _exports(self) -> Entries:
        space, session = self._space, self._space.session

        def command(text: str, do: Callable[[], object], keys: str = "", to_sign: bool = False) -> Command:
            """An order is carried out as it is printed, so one that is out of date is not written."""
            return Command(
                text,
                do,
                keys,
                lambda: session.review and not (to_sign and (session.stale or session.running)),
            )

        keys = {"csv": "Ctrl+E", "pdf": "Ctrl+P"}
        return {
            **{
                f"export {name}": command(
                    f"{format.title}…", partial(space.files.export, name), keys.get(name, ""), name == "order"
                )
                for name, format in FORMATS.items()
                if format.suffix != SUFFIX
            },
            "-": None,
            "export png": command(tr("Plots as PNG…"), partial(space.export_plots, ".png")),
            "export svg": command(tr("Plots as SVG…"), partial(space.export_plots, ".svg")),
            "--": None,
            "copy releases": command(
                tr("Copy the releases"), partial(space.copy, "releases"), "Ctrl+Shift+C"
            ),
            "copy schedules": command(tr("Copy the table of schedules"), partial(space.copy, "schedules")),
        }

    def _edit(self) -> Entries:
        session = self._space.session
        return {
            "undo": Command(tr("&Undo"), session.undo, "Ctrl+Z", lambda: session.history.undo_label),
            "redo": Command(
                tr("&Redo"), session.redo, "Ctrl+Shift+Z Ctrl+Y", lambda: session.history.redo_label
            ),
            "--": None,
            **{name: self.actions[name] for name in ("copy releases", "copy schedules")},
            "-": None,
            "recommended": Command(
                tr("Choose the re&commended schedule"),
                session.choose_recommended,
                "Ctrl+B",
                lambda: session.review,
            ),
            "pin": Command(
                tr("&Pin or unpin the schedule"), session.toggle_pin, "Ctrl+D", lambda: session.review
            ),
            "discard": Command(
                tr("&Discard edits"), session.discard_edit, "", lambda: session.review and session.review.edit
            ),
        }

    def _run(self) -> Entries:
        session = self._space.session
        return {
            "run": Command(tr("&Find schedules"), session.run, "F5 Ctrl+R", lambda: session.is_open),
            "afresh": Command(
                tr("Find schedules &afresh"),
                partial(session.run, afresh=True),
                "Shift+F5",
                lambda: session.is_open,
            ),
            "stop": Command(tr("&Stop"), session.stop, "Esc", lambda: session.running),
            "-": None,
            "keep": Command(
                tr("&Keep my edits and optimise the rest"),
                session.keep_edits,
                "Ctrl+K",
                lambda: session.review and session.review.edit and not session.stale,
            ),
            "free": Command(
                tr("Free the fi&xed releases"),
                partial(session.set, say("Free releases"), {"schedule.fixed": ""}),
                "",
                lambda: session.draft["schedule.fixed"],
            ),
            "new forecast": Command(
                tr("&New forecast…"),
                self._space.new_forecast,
                "Ctrl+T",
                lambda: session.review and not session.running,
            ),
        }

    def _view(self) -> Entries:
        space = self._space
        choices: Entries = {
            f"theme {name}": Command(str(text), partial(space.use_theme, name))
            for name, text in theme.NAMES.items()
        }
        themes = self._fill(QMenu(tr("&Theme"), space.window), choices)
        group = QActionGroup(themes)
        for name, action in zip(theme.NAMES, themes.actions(), strict=True):
            group.addAction(action).setCheckable(True)
            action.setChecked(name == Settings().text("theme"))
        return {
            "start": Command(tr("Start &page"), partial(space.show, "start"), "Ctrl+0"),
            **{
                page: Command(
                    str(_STEPS[page]),
                    partial(space.show, page),
                    f"Ctrl+{n}",
                    lambda: space.session.is_open,
                )
                for n, page in enumerate(_STEPS, start=1)
            },
            "order": Command(
                tr("&Order"), partial(space.show, "order"), "Ctrl+4", lambda: space.session.review
            ),
            "log": Command(tr("&Log"), partial(space.show, "log"), "Ctrl+L", lambda: space.session.review),
            "-": None,
            "fit": Command(tr("Show &all of each plot"), space.fit_plots, "Ctrl+F"),
            "theme": themes,
        }

    def _tools(self) -> Entries:
        return {
            "batch": Command(tr("Run a &batch"), partial(self._space.show, "batch")),
            "validation": Command(tr("&Validate the algorithms"), partial(self._space.show, "validation")),
        }

    def _help(self) -> Entries:
        tell = partial(dialogs.tell, self._space.window, icon=QMessageBox.Icon.NoIcon)
        return {
            "keys": Command(tr("&Keyboard"), lambda: tell(tr("Keyboard"), self._keys()), "F1"),
            "about": Command(
                tr("&About floodctl"), partial(tell, f"floodctl {__version__}", "\n\n".join(map(str, _ABOUT)))
            ),
        }

    def _keys(self) -> str:
        native = QKeySequence.SequenceFormat.NativeText
        lines = [
            tr(
                "{keys}: {command}",
                keys=self.actions[name].shortcut().toString(native),
                command=command.text.replace("&", "").rstrip("…"),
            )
            for name, command in self._commands.items()
            if command.keys
        ]
        copy = QKeySequence(QKeySequence.StandardKey.Copy).toString(native)
        return "\n".join((*lines, "", *map(str, _OTHER_KEYS), tr("{keys} in a table: copy it", keys=copy)))

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in Settings().recent():
            action = menu.addAction(without_mnemonics(str(path)))
            action.triggered.connect(lambda _=False, path=path: self._space.files.open(path))
        if menu.isEmpty():
            menu.addAction(tr("Nothing yet")).setEnabled(False)

"""The gauge's file in the next plan's dialog: which it is, how it was read, and its settings."""

from PySide6.QtWidgets import QFrame

from floodctl.gui.controls import dialogs
from floodctl.gui.controls.form import FormFold
from floodctl.gui.state.editing.checking import TABLE_FILES
from floodctl.gui.state.editing.fields import GAUGE_FILE, GAUGE_SETTINGS, OBSERVED, in_form_words
from floodctl.gui.state.new_forecast import NewForecast
from floodctl.gui.widgets import Elided, button, column, label, row, set_tone, show_text, signed
from floodctl.words import tr


class GaugeCard(QFrame):
    def __init__(self, model: NewForecast) -> None:
        super().__init__()
        self._model, form = model, model.form
        self.setProperty("look", "card")
        self.origin = Elided(look="muted", middle=True)
        self.pick = button(tr("Choose file…"), self._pick, "quiet")
        self.remove = button(
            tr("Remove"), lambda: form.revise(GAUGE_FILE.label, form.draft.without(OBSERVED)), "quiet"
        )
        self.fault, self.warnings = label(wrap=True), label(look="small", wrap=True)
        set_tone(self.fault, "danger")
        set_tone(self.warnings, "warning")
        self.settings = FormFold(tr("More settings"), form, 11, 0)
        heading = row(label(GAUGE_FILE.label, "strong"), 6, self.origin, self.pick, self.remove, spacing=2)
        heading.setStretch(2, 1)
        self.setLayout(
            column(heading, self.fault, self.warnings, self.settings, spacing=4, margins=(12, 5, 8, 6))
        )

    def refresh(self) -> None:
        found, name = self._model.found, self._model.form.draft[GAUGE_FILE.key]
        self.origin.setText(
            name or tr("Optional: its log of the level and the release, in place of typing them")
        )
        self.remove.setVisible(bool(name))
        self.settings.setVisible(bool(name))
        self.settings.show_fields([("", GAUGE_SETTINGS)])
        show_text(self.fault, signed("danger", found.fault) if found.fault else "")
        warnings = found.observed.warnings if found.observed else ()
        show_text(self.warnings, "\n".join(signed("warning", in_form_words(warning)) for warning in warnings))

    def _pick(self) -> None:
        path = dialogs.file_to_open(self, tr("Choose the gauge's file"), TABLE_FILES)
        if path is not None:
            form = self._model.form
            form.revise(
                GAUGE_FILE.label, form.draft.without(OBSERVED).with_texts({GAUGE_FILE.key: str(path)})
            )

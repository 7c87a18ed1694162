"""The questions that the window asks, and its messages."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from floodctl.gui.state.saving.user_settings import Settings
from floodctl.gui.widgets import as_tip
from floodctl.words import Words, tr

Buttons = QMessageBox.StandardButton

OPENED = (".toml", ".floodrun")
"""The suffixes of a scenario and a saved run."""


def _box(
    parent: QWidget, icon: QMessageBox.Icon, headline: str, detail: Words, buttons: dict[Buttons, str]
) -> QMessageBox:
    """The `buttons` bear our own words, since Qt's are not translated with the rest."""
    box = QMessageBox(icon, "floodctl", "", Buttons.NoButton, parent)
    for role, text in buttons.items():
        box.addButton(role).setText(text)
    box.setTextFormat(Qt.TextFormat.RichText)
    box.setText(f"<h3>{as_tip(headline)}</h3>{as_tip(detail)}".replace("<qt>", "").replace("</qt>", ""))
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def tell(
    parent: QWidget, headline: str, detail: str, icon: QMessageBox.Icon = QMessageBox.Icon.Warning
) -> None:
    _box(parent, icon, headline, detail, {Buttons.Ok: tr("OK")}).open()


def ask_to_save(parent: QWidget, name: str, at_stake: Words) -> Buttons:
    choices = {Buttons.Save: tr("Save"), Buttons.Discard: tr("Don't save"), Buttons.Cancel: tr("Cancel")}
    question = tr("Save your work on “{name}”?", name=name)
    box = _box(parent, QMessageBox.Icon.NoIcon, question, at_stake, choices)
    box.setDefaultButton(Buttons.Save)
    return Buttons(box.exec())


def ask_if_true(parent: QWidget, doubts: str) -> bool:
    choices = {Buttons.Yes: tr("Yes, plan with it"), Buttons.No: tr("No, correct it")}
    box = _box(parent, QMessageBox.Icon.Warning, tr("Is this right?"), doubts, choices)
    box.setDefaultButton(Buttons.No)
    return box.exec() == Buttons.Yes


def file_to_open(parent: QWidget, title: str, kinds: Words) -> Path | None:
    any_kind = tr("All files ({patterns})", patterns="*")
    name, _ = QFileDialog.getOpenFileName(parent, title, str(_last_folder()), f"{kinds};;{any_kind}")
    return _remembered(name)


def file_to_save(parent: QWidget, title: Words, kind: Words, suggested: Path) -> Path | None:
    """The dialog adds the suffix itself, so that it asks about the very file that would be replaced."""
    dialog = QFileDialog(parent, str(title), str(_last_folder() / suggested), f"{kind} (*{suggested.suffix})")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggested.suffix.lstrip("."))
    name = dialog.selectedFiles()[0] if dialog.exec() else ""
    dialog.deleteLater()
    return _remembered(name)


def folder_to_use(parent: QWidget, title: str) -> Path | None:
    return _remembered(QFileDialog.getExistingDirectory(parent, title, str(_last_folder())))


def _last_folder() -> Path:
    return Path(Settings().text("folder") or Path.home())


def _remembered(name: str) -> Path | None:
    if name:
        Settings().remember(folder=str(Path(name).parent))
    return Path(name) if name else None

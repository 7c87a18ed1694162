"""The questions that the window asks, and its messages."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from floodctl.gui.state.saving.user_settings import Settings
from floodctl.gui.widgets import as_tip

Buttons = QMessageBox.StandardButton

OPENED = (".toml", ".floodrun")
"""The suffixes of a scenario and a saved run."""


def _box(
    parent: QWidget, icon: QMessageBox.Icon, headline: str, detail: str, buttons: Buttons
) -> QMessageBox:
    box = QMessageBox(icon, "floodctl", "", buttons, parent)
    box.setTextFormat(Qt.TextFormat.RichText)
    box.setText(f"<h3>{as_tip(headline)}</h3>{as_tip(detail)}".replace("<qt>", "").replace("</qt>", ""))
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def tell(
    parent: QWidget, headline: str, detail: str, icon: QMessageBox.Icon = QMessageBox.Icon.Warning
) -> None:
    _box(parent, icon, headline, detail, Buttons.Ok).open()


def ask_to_save(parent: QWidget, name: str, what: str) -> Buttons:
    choices = Buttons.Save | Buttons.Discard | Buttons.Cancel
    box = _box(
        parent,
        QMessageBox.Icon.NoIcon,
        f"Save your work on “{name}”?",
        f"{what} will be lost otherwise.",
        choices,
    )
    box.button(Buttons.Discard).setText("Don't save")
    box.setDefaultButton(Buttons.Save)
    return Buttons(box.exec())


def ask_if_true(parent: QWidget, doubts: str) -> bool:
    box = _box(parent, QMessageBox.Icon.Warning, "Is this right?", doubts, Buttons.Yes | Buttons.No)
    box.button(Buttons.Yes).setText("Yes, plan with it")
    box.button(Buttons.No).setText("No, correct it")
    box.setDefaultButton(Buttons.No)
    return box.exec() == Buttons.Yes


def file_to_open(parent: QWidget, title: str, kinds: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(_last_folder()), f"{kinds};;All files (*)")
    return _remembered(name)


def file_to_save(parent: QWidget, title: str, kind: str, suggested: Path) -> Path | None:
    """The dialog adds the suffix itself, so that it asks about the very file that would be replaced."""
    dialog = QFileDialog(parent, title, str(_last_folder() / suggested), f"{kind} (*{suggested.suffix})")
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

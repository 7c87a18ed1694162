"""The light and dark themes. Plot colours follow Okabe and Ito, and no meaning rests on colour alone."""

from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from floodctl.words import say

FOLDER = Path(__file__).resolve().parent
NAMES = {"": say("Follow the system"), "light": say("Light"), "dark": say("Dark")}


@dataclass(frozen=True)
class Colours:
    window: str
    surface: str
    field: str
    hover: str
    line: str
    edge: str
    text: str
    muted: str
    faint: str
    action: str
    action_hover: str
    accent: str
    accent_wash: str
    good: str
    good_wash: str
    warning: str
    warning_wash: str
    danger: str
    danger_wash: str
    ghost: str
    orange: str
    purple: str
    olive: str


# fmt: off
LIGHT = Colours(
    window="#f1f3f6", surface="#ffffff", field="#ffffff", hover="#eaeef3", line="#dde2e9", edge="#bcc5d1",
    text="#18212c", muted="#566373", faint="#7d8998", action="#0b64b0", action_hover="#09538f",
    accent="#0b64b0", accent_wash="#e0edf9", good="#00714f", good_wash="#e2f4ed",
    warning="#855700", warning_wash="#fdf1d6", danger="#b23a00", danger_wash="#fde9df",
    ghost="#b3d1ec", orange="#d48a00", purple="#b5569a", olive="#6f6a1c",
)
DARK = Colours(
    window="#11151b", surface="#1a2028", field="#12171e", hover="#252d38", line="#2a333f", edge="#414d5c",
    text="#dfe5ec", muted="#9ba7b6", faint="#74808f", action="#1f6fb8", action_hover="#2575c0",
    accent="#62b4f0", accent_wash="#1d354c", good="#4fcba3", good_wash="#15302a",
    warning="#edbd5c", warning_wash="#372d16", danger="#ff9466", danger_wash="#3e2219",
    ghost="#2f5575", orange="#e9a92a", purple="#dc94c4", olive="#e4dc6a",
)
# fmt: on

_ROLES = {
    "Window": "window",
    "WindowText": "text",
    "Base": "surface",
    "AlternateBase": "hover",
    "Text": "text",
    "Button": "surface",
    "ButtonText": "text",
    "ToolTipBase": "surface",
    "ToolTipText": "text",
    "PlaceholderText": "faint",
    "Highlight": "accent_wash",
    "HighlightedText": "text",
    "Link": "accent",
}


def colours() -> Colours:
    """Those of the theme in force."""
    return DARK if QGuiApplication.palette().window().color() == QColor(DARK.window) else LIGHT


def icon(name: str = "icon") -> QIcon:
    return QIcon(str(FOLDER / f"{name}.svg"))


def apply_theme(name: str) -> None:
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    system_is_dark = app.styleHints().colorScheme() == Qt.ColorScheme.Dark
    chosen = asdict(DARK if name == "dark" or (name != "light" and system_is_dark) else LIGHT)
    size = QGuiApplication.font().pointSizeF()
    sizes = {"small": 0.92, "large": 1.15, "figure": 1.7, "display": 2.3}
    points = {key: f"{size * factor:.1f}pt" for key, factor in sizes.items()}
    template = Template((FOLDER / "style.qss").read_text(encoding="utf-8"))
    sheet = template.substitute(**chosen, **points, marks=(FOLDER / "marks").as_posix())
    if sheet == app.styleSheet():
        return
    if not app.styleSheet():
        app.setStyle("Fusion")
    palette = QPalette(QColor(chosen["surface"]), QColor(chosen["window"]))
    for role, colour in _ROLES.items():
        palette.setColor(QPalette.ColorRole[role], QColor(chosen[colour]))
    app.setPalette(palette)
    app.setStyleSheet(sheet)

"""The colours, the style sheet and the icons."""

from collections.abc import Collection, Mapping
from functools import cache

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from studio.bundled import resource
from studio.editing.stems import REMAINDER, VOCALS

COLOURS = {
    "canvas": "#0b0d11",
    "window": "#171a20",
    "panel": "#1e222a",
    "field": "#2a2f39",
    "line": "#39404d",
    "text": "#dfe3ea",
    "dim": "#98a1b0",
    "disabled": "#5c6472",
    "vocals": "#ffb03b",
    "backing": "#4da3ff",
    "edit": "#5fe0a8",
    "danger": "#ff6b6b",
}
# The stems' colours. The earlier ones stay furthest apart under each kind of colour blindness.
STEM_COLOURS = (
    *(COLOURS["vocals"], COLOURS["backing"], "#e13c69", "#ffffff", "#782dff", "#69ffa5", "#c3a5c3", "#b45a1e"),
    *("#ffe100", "#e13cc3", "#6969f0", "#a5c3a5", "#9600b4", "#a5ff78", "#4b5a87", "#5a5a3c"),
)
_USUAL_COLOURS = {VOCALS: 0, REMAINDER: 1, "bass": 2, "drums": 3}


def stem_colours(keys: Collection[str], earlier: Mapping[str, int] | None = None) -> dict[str, int]:
    """Each stem's index in `STEM_COLOURS`. The usual stems have their own, and others keep `earlier` ones."""
    earlier = earlier or {}
    colours = {key: _USUAL_COLOURS[key] for key in keys if key in _USUAL_COLOURS}
    for key in sorted((key for key in keys if key not in colours), key=lambda key: key not in earlier):
        in_use = list(colours.values())
        colours[key] = min(
            range(len(STEM_COLOURS)),
            key=lambda index: (in_use.count(index), index != earlier.get(key), index in earlier.values()),
        )
    return colours


def colour(name: str, alpha: int = 255) -> QColor:
    result = QColor(COLOURS[name])
    result.setAlpha(alpha)
    return result


@cache
def icon(name: str, tint: str = "text") -> QIcon:
    """The files hold only their shapes' outlines, in `currentColor`."""
    source = resource(f"icons/{name}.svg").read_text(encoding="utf-8")
    result = QIcon()
    for mode, shade in ((QIcon.Mode.Normal, tint), (QIcon.Mode.Disabled, "disabled")):
        renderer = QSvgRenderer(QByteArray(source.replace("currentColor", COLOURS[shade]).encode()))
        for size in (20, 40, 80):
            pixmap = QPixmap(size, size)
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                renderer.render(painter)
            result.addPixmap(pixmap, mode)
    return result


def apply_theme(app: QApplication) -> None:
    app.setStyle("Fusion")
    font = app.font()
    font.setPixelSize(12)
    app.setFont(font)
    roles = QPalette.ColorRole
    palette = QPalette(colour("field"), colour("window"))
    for name, used_for in {
        "text": (roles.WindowText, roles.Text, roles.ButtonText, roles.ToolTipText, roles.HighlightedText),
        "panel": (roles.Base, roles.AlternateBase, roles.ToolTipBase),
        "dim": (roles.PlaceholderText,),
        "backing": (roles.Link, roles.Accent),
        "line": (roles.Highlight,),
    }.items():
        for role in used_for:
            palette.setColor(role, colour(name))
    for role in (roles.WindowText, roles.Text, roles.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, colour("disabled"))
    app.setPalette(palette)
    sheet = resource("theme.qss").read_text(encoding="utf-8").replace("@icons", resource("icons").as_posix())
    for name, value in COLOURS.items():
        sheet = sheet.replace(f"@{name}", value)
    app.setStyleSheet(sheet)
    app.setWindowIcon(QIcon(str(resource("unmix-studio.svg"))))

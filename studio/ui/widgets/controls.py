"""Small widgets that every panel builds from. Users' text is always shown as text."""

import html
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QLabel,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSlider,
    QToolButton,
    QVBoxLayout,
    QWidget,
)


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    result = QLabel(text)
    result.setTextFormat(Qt.TextFormat.PlainText)
    result.setWordWrap(wrap)
    result.setProperty("role", role)
    return result


def set_role(widget: QWidget, role: str) -> None:
    """The style sheet picks a widget's look by its role."""
    widget.setProperty("role", role)
    widget.style().polish(widget)


def tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is markup, so it is always made so, with the text escaped."""
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>"


def literal(text: str) -> str:
    """For a menu or a button, where Qt would take an ampersand for a mnemonic and a tab for a key."""
    return text.replace("&", "&&").replace("\t", " ")


def described(widget: Any, name: str, help: str = "") -> Any:
    widget.setAccessibleName(name)
    widget.setToolTip(tooltip(help or name))
    return widget


def button(text: str, help: str, clicked: Callable[[], object], role: str = "") -> QPushButton:
    result = described(QPushButton(text), text.replace("&", "").rstrip("…"), help)
    result.setProperty("role", role)
    result.setAutoDefault(False)
    result.clicked.connect(lambda: clicked())
    return result


def menu_button(text: str, help: str, menu: QMenu, *, enabled_with: QAction | None = None) -> QPushButton:
    result = described(QPushButton(text), text, help)
    result.setProperty("role", "menu")
    result.setMenu(menu)
    menu.setToolTipsVisible(True)
    if action := enabled_with:
        action.changed.connect(lambda: allow(result, action.property("reason"), help))
    return result


def refill_on_opening(menu: QMenu, fill: Callable[[QMenu], object]) -> None:
    def refill() -> None:
        menu.clear()
        fill(menu)

    menu.setProperty("listing", True)
    menu.setToolTipsVisible(True)
    menu.aboutToShow.connect(refill)


def allow(widget: QWidget, reason: str, help: str) -> None:
    """Disable a control while there is a `reason`, which its tooltip then gives."""
    widget.setProperty("reason", reason)
    widget.setEnabled(not reason)
    widget.setToolTip(tooltip(reason or help))


def action_button(action: QAction, *, text: bool = True, role: str = "") -> QToolButton:
    result = QToolButton()
    result.setDefaultAction(action)
    styles = Qt.ToolButtonStyle
    with_text = styles.ToolButtonTextOnly if action.icon().isNull() else styles.ToolButtonTextBesideIcon
    result.setToolButtonStyle(with_text if text else styles.ToolButtonIconOnly)
    result.setAccessibleName(action.iconText())
    result.setProperty("role", role)
    return result


def button_row(actions: Iterable[QAction]) -> QHBoxLayout:
    """Buttons that share the width of a page."""
    buttons = [action_button(action, role="solid") for action in actions]
    for each in buttons:
        each.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        each.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    return row(*buttons, spacing=4)


class _WheelGuard(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        ignored = event.type() == QEvent.Type.Wheel and isinstance(watched, QWidget) and not watched.hasFocus()
        if ignored:
            event.ignore()
        return ignored


def guard_wheel(widget: QWidget) -> None:
    """Scrolling a panel must not change the fields that pass under the pointer."""
    widget.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    widget.installEventFilter(_WheelGuard(widget))


def choice(name: str, help: str, options: Mapping[Any, str], current: Any = None) -> QComboBox:
    box = described(QComboBox(), name, help)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(min(max(map(len, options.values()), default=8), 18) - 2)
    guard_wheel(box)
    refill(box, options, current)
    return box


def refill(box: QComboBox, options: Mapping[Any, str], current: Any = None) -> None:
    """Replace the options, without a signal."""
    with QSignalBlocker(box):
        box.clear()
        for value, text in options.items():
            box.addItem(text, value)
    show_value(box, current)


def show_value(control: QComboBox | QDoubleSpinBox | QSlider, value: Any) -> None:
    """Follow a change that was made elsewhere, without a signal."""
    with QSignalBlocker(control):
        if isinstance(control, QComboBox):
            control.setCurrentIndex(max(control.findData(value), 0))
        elif control.value() != value:  # Setting it anyway would disturb a number that is being typed.
            control.setValue(value)


def slider(name: str, help: str, limits: tuple[int, int], value: int, changed: Callable[[int], object]) -> QSlider:
    result = described(QSlider(Qt.Orientation.Horizontal), name, help)
    result.setRange(*limits)
    result.setValue(value)
    result.valueChanged.connect(changed)
    return result


def _filled(layout: QBoxLayout, items: tuple[Any, ...], margin: int, spacing: int) -> Any:
    """An item is a widget, a layout, None for a spring, or one of the first two with its stretch."""
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for entry in items:
        item, stretch = entry if isinstance(entry, tuple) else (entry, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QWidget):
            layout.addWidget(item, stretch)
        else:
            layout.addLayout(item, stretch)
    return layout


def row(*items: Any, margin: int = 0, spacing: int = 6) -> QHBoxLayout:
    return _filled(QHBoxLayout(), items, margin, spacing)


def column(*items: Any, margin: int = 0, spacing: int = 6) -> QVBoxLayout:
    return _filled(QVBoxLayout(), items, margin, spacing)


def holder(layout: QBoxLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolling(panel: QWidget) -> QScrollArea:
    """For a panel that would otherwise make a small window larger."""
    if isinstance(panel, QScrollArea):
        return panel
    area = QScrollArea(widgetResizable=True)
    area.setWidget(panel)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return area

"""A tab order that follows the reading order, however the panels have been arranged and refilled."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractSpinBox, QWidget

_ROW_PIXELS = 10


def _in_reading_order(region: QWidget) -> list[QWidget]:
    controls = [
        widget
        for widget in (region, *region.findChildren(QWidget))
        if widget.isVisible()
        and widget.isEnabled()
        and widget.window() is region.window()
        and widget.focusPolicy() & Qt.FocusPolicy.TabFocus
        and widget.focusProxy() is None
        and not isinstance(widget.parentWidget(), QAbstractSpinBox)
    ]
    centres = {widget: widget.mapTo(region, widget.rect().center()) for widget in controls}
    rows: list[list[QWidget]] = []
    for widget in sorted(controls, key=lambda widget: centres[widget].y()):
        if not rows or centres[widget].y() - centres[rows[-1][0]].y() > _ROW_PIXELS:
            rows.append([])
        rows[-1].append(widget)
    return [widget for row in rows for widget in sorted(row, key=lambda widget: centres[widget].x())]


def next_stop(regions: Sequence[QWidget], focus: QWidget | None, *, forward: bool) -> QWidget | None:
    """The control that Tab leads to, region by region, and within each by rows from left to right.

    A region may lie within a later one.
    """
    stops = list(dict.fromkeys(widget for region in regions for widget in _in_reading_order(region)))
    if focus not in stops:
        return None
    return stops[(stops.index(focus) + (1 if forward else -1)) % len(stops)]

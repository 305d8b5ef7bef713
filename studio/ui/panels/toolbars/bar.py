"""A bar along the top or the bottom of the window."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QScrollArea, QSizePolicy, QToolBar, QWidget

from studio.ui.widgets.controls import holder, row


class _Strip(QScrollArea):
    """In a window too narrow for its controls it scrolls, where they would otherwise be squeezed past reading."""

    def __init__(self, content: QWidget) -> None:
        super().__init__(widgetResizable=True)
        self._content = content
        self.setWidget(content)
        for widget in (content, self.viewport()):
            widget.setAutoFillBackground(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.horizontalScrollBar().rangeChanged.connect(lambda: self.updateGeometry())

    def sizeHint(self) -> QSize:
        bar = self.horizontalScrollBar()
        height = max(self._content.sizeHint().height(), self._content.minimumHeight())
        return QSize(200, height + (bar.sizeHint().height() if bar.maximum() else 0))

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()


class Bar(QToolBar):
    def __init__(self, name: str, content: QWidget, pinned: QWidget | None = None) -> None:
        """`pinned` stays in sight at the end, however narrow the window is."""
        super().__init__(name, movable=False)
        self.setObjectName(name)
        self.addWidget(holder(row((_Strip(content), 1), *[pinned] * (pinned is not None))))

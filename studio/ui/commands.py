"""Actions that know why they are disabled. Each is made once, and shown in a menu and perhaps on a bar."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QMenu, QWidget

from studio.errors import StudioError
from studio.ui.dialogs.messages import show_error
from studio.ui.theme import icon
from studio.ui.widgets import tooltip


@dataclass(frozen=True)
class _Rules:
    help: str
    needs: Callable[[], str]
    checked: Callable[[], bool] | None


class Commands:
    def __init__(self, window: QWidget) -> None:
        self._window = window
        self._actions: dict[str, QAction] = {}
        self._rules: dict[str, _Rules] = {}

    def __getitem__(self, name: str) -> QAction:
        return self._actions[name]

    def add(
        self,
        menu: QMenu,
        name: str,
        text: str,
        run: Callable[..., object],
        *,
        keys: tuple[str, ...] | str = (),
        picture: str = "",
        help: str = "",
        needs: Callable[[], str] = str,
        checked: Callable[[], bool] | None = None,
    ) -> QAction:
        """`needs` gives the reason why it cannot run, or nothing. With `checked`, `run` is given the new state."""
        action = QAction(text, self._window, checkable=checked is not None)
        action.setObjectName(name)
        action.setIconText(text.replace("&", "").rstrip("…"))
        action.setShortcuts([QKeySequence(key) for key in ([keys] if isinstance(keys, str) else keys)])
        action.setIconVisibleInMenu(False)
        if picture:
            action.setIcon(icon(picture))

        def triggered() -> None:
            try:
                run(action.isChecked()) if checked else run()
            except StudioError as error:
                show_error(self._window, error)
            self.refresh()

        action.triggered.connect(triggered)
        menu.addAction(action)
        menu.setToolTipsVisible(True)
        self._actions[name], self._rules[name] = action, _Rules(help, needs, checked)
        return action

    def refresh(self) -> None:
        for name, rules in self._rules.items():
            action, reason = self._actions[name], rules.needs()
            key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            action.setEnabled(not reason)
            action.setToolTip(tooltip(f"{action.iconText()}{f' ({key})' * bool(key)}\n{reason or rules.help}".strip()))
            if rules.checked:
                action.setChecked(rules.checked())


class HeldKey(QObject):
    """Makes a checkable action last only while its key is down. From a menu or a button it still latches."""

    def __init__(self, action: QAction, key: Qt.Key) -> None:
        super().__init__(action)
        self._action, self._key = action, key
        action.setAutoRepeat(False)
        action.toggled.connect(self._watch)

    def _watch(self, on: bool) -> None:
        if app := QApplication.instance():
            app.installEventFilter(self) if on else app.removeEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        released = (
            event.type() == QEvent.Type.KeyRelease
            and isinstance(event, QKeyEvent)
            and event.key() == self._key
            and not event.isAutoRepeat()
        )
        if (released or event.type() == QEvent.Type.ApplicationDeactivate) and self._action.isChecked():
            self._action.trigger()
        return False

"""Actions that know why they are disabled. Each is made once, and shown in a menu and perhaps on a bar."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QAbstractSpinBox, QMainWindow

from studio.ui.widgets.controls import tooltip
from studio.ui.widgets.messages import attempt

# Gives the reason why something cannot be done now, or nothing.
Needs = Callable[[], str]


@dataclass(frozen=True)
class Rules:
    help: str = ""
    needs: Needs | None = None
    checked: Callable[[], bool] | None = None


def key_name(action: QAction) -> str:
    return action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)


class Commands:
    def __init__(self, window: QMainWindow) -> None:
        self.owner = window
        self._actions: dict[str, QAction] = {}
        self._rules: dict[str, Rules] = {}

    def __getitem__(self, name: str) -> QAction:
        return self._actions[name]

    def add(self, name: str, text: str, run: Callable[..., object], rules: Rules) -> QAction:
        """If the rules make it checkable, `run` is given the new state."""
        action = QAction(text, self.owner, checkable=rules.checked is not None)
        action.setObjectName(name)
        action.setProperty("help", rules.help)

        def triggered() -> None:
            state = [action.isChecked()] if rules.checked else []
            # Whoever gives a command has finished typing. This enters the number, and frees the digit keys.
            if isinstance(focus := self.owner.focusWidget(), QAbstractSpinBox):
                focus.clearFocus()
            attempt(self.owner, lambda: run(*state))
            self.refresh()

        action.triggered.connect(triggered)
        self._actions[name], self._rules[name] = action, rules
        return action

    def refresh(self) -> None:
        for name, rules in self._rules.items():
            action = self._actions[name]
            reason = rules.needs() if rules.needs else ""
            if reason != action.property("reason"):
                action.setProperty("reason", reason)
                action.setEnabled(not reason)
                action.setToolTip(tooltip(f"{action.iconText()} ({key_name(action)})\n{reason or rules.help}".strip()))
            if rules.checked:
                action.setChecked(rules.checked())

    def refusal(self, keys: QKeySequence) -> str:
        """Why these keys do nothing now, if they belong to an action that is disabled."""
        actions = [action for action in self._actions.values() if keys in action.shortcuts()]
        if not actions or any(action.isEnabled() for action in actions):
            return ""
        return f"{actions[0].iconText()}: {actions[0].property('reason')}"

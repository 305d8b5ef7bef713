"""What the menus are built with."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QAction, QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractButton, QMenu

from studio.ui.theme import icon
from studio.ui.widgets.commands import Commands, Needs, Rules
from studio.ui.widgets.controls import refill_on_opening


class _Follower(QObject):
    """Refreshes the commands when a button is enabled or disabled."""

    def __init__(self, button: QAbstractButton, commands: Commands) -> None:
        super().__init__(button)
        self._commands = commands
        button.installEventFilter(self)
        button.toggled.connect(lambda: commands.refresh())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.EnabledChange:
            self._commands.refresh()
        return False


class Menu:
    def __init__(self, menu: QMenu, commands: Commands, needs_song: Needs) -> None:
        """`needs_song` says why no action on the song can run now, if none can."""
        self._menu, self._commands, self._needs_song = menu, commands, needs_song
        # What a dialog that an action opens belongs to.
        self.owner = commands.owner
        menu.setToolTipsVisible(True)
        menu.aboutToShow.connect(commands.refresh)

    def needs(self, *rules: Needs) -> Needs:
        """For an action on the song: it must be on show, and then each of `rules` must allow it."""
        return lambda: next(filter(None, (rule() for rule in (self._needs_song, *rules))), "")

    def add(
        self,
        name: str,
        text: str,
        keys: tuple[str, ...] | str,
        run: Callable[..., object],
        help: str = "",
        *,
        needs: Needs | None = None,
        checked: Callable[[], bool] | None = None,
        picture: str = "",
        short: str = "",
    ) -> QAction:
        """With `checked`, `run` is given the new state. `picture` and `short` are for a button on a bar."""
        action = self._commands.add(name, text, run, Rules(help, needs, checked))
        action.setIconText(short or text.replace("&", "").rstrip("…"))
        action.setShortcuts([QKeySequence(key) for key in ([keys] if isinstance(keys, str) else keys) if key])
        action.setIconVisibleInMenu(False)
        if picture:
            action.setIcon(icon(picture))
        self._menu.addAction(action)
        return action

    def add_button(
        self,
        name: str,
        text: str,
        keys: str,
        button: QAbstractButton,
        *,
        needs: Needs | None = None,
        reveal: Callable[[], object] = lambda: None,
    ) -> None:
        """An action that presses a panel's button, once `reveal` has brought the panel into view."""

        def press(*_: bool) -> None:
            reveal()
            button.click()

        def reason() -> str:
            return (needs() if needs else "") or button.property("reason") or ""

        self.add(name, text, keys, press, needs=reason, checked=button.isChecked if button.isCheckable() else None)
        _Follower(button, self._commands)

    def rule(self) -> None:
        self._menu.addSeparator()

    def submenu(self, title: str, keys: str = "") -> "Menu":
        """`keys` open it from anywhere."""
        menu = self._menu.addMenu(title)

        def pop_up() -> None:
            self.owner.menuBar().setActiveAction(self._menu.menuAction())
            self._menu.setActiveAction(menu.menuAction())

        if keys:
            QShortcut(QKeySequence(keys), self.owner).activated.connect(pop_up)
        return Menu(menu, self._commands, self._needs_song)

    def listing(self, title: str, fill: Callable[[QMenu], object]) -> None:
        """A submenu that is filled afresh each time it opens."""
        refill_on_opening(self._menu.addMenu(title), fill)

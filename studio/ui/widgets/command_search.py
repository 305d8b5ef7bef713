"""The box that finds any command by a word. It reads the menus, so it cannot fall out of date."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from PySide6.QtCore import QEvent, QModelIndex, QRect, Qt, Signal
from PySide6.QtGui import QAction, QFocusEvent, QKeyEvent, QPainter, QPaintEvent, QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QCompleter, QHeaderView, QLineEdit, QMenu, QMenuBar, QTreeView, QWidget

from studio.ui.theme import colour, icon
from studio.ui.widgets.commands import key_name
from studio.ui.widgets.controls import described

_POPUP_PIXELS = 560
_MOST_ROWS = 12


class Entry(NamedTuple):
    action: QAction
    title: str
    # The menus that lead to it.
    path: str


def _plain(text: str) -> str:
    return re.sub("&(.)", r"\1", text).replace("\t", "   ").strip()


def entries_of(parent: QMenuBar | QMenu, path: tuple[str, ...] = (), *, listings: bool = True) -> Iterator[Entry]:
    """Every action under a menu, and with `listings` those of the submenus that are filled as they open."""
    menus = {menu.menuAction(): menu for menu in parent.findChildren(QMenu)}
    for action in parent.actions():
        if (menu := menus.get(action)) is not None:
            if menu.property("listing"):
                if not listings:
                    continue
                menu.aboutToShow.emit()
            yield from entries_of(menu, (*path, _plain(menu.title())), listings=listings)
        elif action.text() and (action.isEnabled() or action.objectName()):
            yield Entry(action, _plain(action.text()), " > ".join(path))


def matching(entries: list[Entry], text: str) -> list[Entry]:
    """Those with every word in their title, menus, help or key. Words that start in the title come first."""
    words = text.casefold().split()

    def rank(entry: Entry) -> tuple[int, int, bool]:
        title = entry.title.casefold()
        starts = sum(bool(re.search(rf"\b{re.escape(word)}", title)) for word in words)
        return -starts, -sum(word in f"{title} {entry.path.casefold()}" for word in words), not entry.action.isEnabled()

    def holds_all(entry: Entry) -> bool:
        about = f"{entry.title} {entry.path} {entry.action.property('help') or ''} {key_name(entry.action)}".casefold()
        return all(word in about for word in words)

    return sorted(filter(holds_all, entries), key=rank) if words else []


class CommandSearch(QLineEdit):
    # Why the command that was chosen cannot run now.
    refused = Signal(str)

    def __init__(self, bar: QMenuBar) -> None:
        super().__init__(placeholderText="Find a command")
        described(self, "Find a command", "Press /, type a word such as loop or key, and press Return.")
        self.setTextMargins(18, 0, 0, 0)
        self._bar = bar
        self._entries: list[Entry] = []
        self._before: QWidget | None = None
        self.found: list[Entry] = []
        self._model = QStandardItemModel(0, 3, self)
        self.popup = QTreeView(headerHidden=True, rootIsDecorated=False, allColumnsShowFocus=True)
        self.popup.setProperty("role", "found")
        self.popup.setAccessibleName("Commands found")
        self._completer = QCompleter(self._model, self, maxVisibleItems=_MOST_ROWS)
        self._completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self._completer.setPopup(self.popup)
        self._completer.setWidget(self)
        self._completer.activated[QModelIndex].connect(self._run)  # type: ignore[index]
        self.textEdited.connect(self._search)

    def begin(self) -> None:
        """Take the keyboard, and give it back afterwards."""
        self._before = self._before if self.hasFocus() else self.window().focusWidget()
        self.setFocus(Qt.FocusReason.ShortcutFocusReason)

    def _search(self, text: str) -> None:
        self._entries = self._entries or list(entries_of(self._bar))
        self.found = matching(self._entries, text)
        self._model.removeRows(0, self._model.rowCount())
        for action, title, path in self.found:
            cells = [QStandardItem(each) for each in (title, path, key_name(action))]
            for cell, tint in zip(cells, ("text", "dim", "vocals"), strict=True):
                cell.setForeground(colour(tint if action.isEnabled() else "disabled"))
                cell.setToolTip(action.toolTip() if action.objectName() else "")
            self._model.appendRow(cells)
        if not text.strip():
            self.popup.hide()
            return
        if not self.found:
            self._model.appendRow(QStandardItem("No command has that word."))
        header = self.popup.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self._completer.complete(QRect(self.width() - _POPUP_PIXELS, 0, _POPUP_PIXELS, self.height() + 4))
        self.popup.setCurrentIndex(self.popup.model().index(0, 0))

    def _run(self, index: QModelIndex) -> None:
        if not 0 <= index.row() < len(self.found):
            return
        action, title, _ = self.found[index.row()]
        self._end()
        if action.isEnabled():
            action.trigger()
        else:
            self.refused.emit(f"{title.rstrip('…')}: {action.property('reason')}")

    def _end(self) -> None:
        before, self._before, self._entries = self._before, None, []
        self.popup.hide()
        self.clear()
        self.clearFocus()
        if before in self.window().findChildren(QWidget) and before:  # It may have been deleted meanwhile.
            before.setFocus()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            icon("search", "dim").paint(painter, 6, self.height() // 2 - 8, 16, 16)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self._entries = []
            self.clear()

    def event(self, event: QEvent) -> bool:
        """Esc leaves the box, and must not go on to cancel a job."""
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape:
            event.accept()
            if event.type() == QEvent.Type.KeyPress:
                self._end()
            return True
        return super().event(event)

"""The File menu."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMenu

from studio.ui import desktop
from studio.ui.dialogs.export import ExportDialog
from studio.ui.dialogs.pickers import pick_target
from studio.ui.menus.menu import Menu
from studio.ui.widgets import literal

if TYPE_CHECKING:
    from studio.ui.window import Window


def fill(menu: Menu, window: Window) -> None:
    session, files, add = window.session, window.files, menu.add
    add("open", "&Open…", "Ctrl+O", files.browse, "A song, or a saved project.", picture="open")
    menu.listing("Open &recent", partial(_list_recent, window))
    add("demo", "Open the &demo song", "Ctrl+D", files.open_demo)
    menu.rule()
    help = "Keep the takes and edits as a project."
    add("save", "&Save", "Ctrl+S", files.save, help, needs=session.needs_song, picture="save")
    add("save-as", "Save &as…", "Ctrl+Shift+S", lambda: files.save(choose=True), needs=session.needs_song)
    menu.rule()
    _add_exports(menu, window)
    _add_queue(menu.submenu("Q&ueue"), window)
    menu.rule()
    add("quit", "&Quit", "Ctrl+Q", window.close)


def _add_exports(menu: Menu, window: Window) -> None:
    session, idle = window.session, window.needs(window.separating.needs_idle)

    def export() -> None:
        ExportDialog(window, session, window.listening).open()

    def save_view() -> None:
        suggestion = session.song.path.with_name(f"{session.song.name}.png")
        if path := pick_target(window, "Save the view", suggestion, "PNG images (*.png)"):
            desktop.save_png(window.canvas.grab(), path)
            session.tell(f"Saved {path.name}.", files=(path,))

    def reveal() -> None:
        if session.last_written:
            desktop.show_in_folder(session.last_written)

    def needs_file() -> str:
        return "" if session.last_written else "Export something first."

    menu.add("export", "&Export…", "Ctrl+E", export, "Write the stems as audio files.", needs=idle, picture="export")
    menu.add("png", "Save the view as &PNG…", "Ctrl+Shift+P", save_view, needs=window.needs())
    menu.add("reveal", "Show in &folder", "Ctrl+Shift+E", reveal, "Where the last export went.", needs=needs_file)


def _add_queue(menu: Menu, window: Window) -> None:
    queue = window.queue
    for name, text, keys, button in (
        ("songs", "&Add songs…", "Ctrl+J", queue.add_songs),
        ("folder", "Add a &folder…", "Ctrl+Shift+J", queue.add_folder),
        ("start", "&Start the queue", "F9", queue.start),
        ("stop", "S&top the queue", "Shift+F9", queue.stop),
        ("clear", "&Clear the queue", "Ctrl+Shift+Delete", queue.clear),
    ):
        menu.add_button(f"queue-{name}", text, keys, button, reveal=lambda: window.docks.reveal("queue"))


def _list_recent(window: Window, menu: QMenu) -> None:
    for path in window.files.recent:
        menu.addAction(literal(f"{path.name}  ({path.parent})"), partial(window.files.open, path))
    if menu.isEmpty():
        menu.addAction("Nothing has been opened yet").setEnabled(False)

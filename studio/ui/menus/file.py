"""The File menu."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from studio.ui import desktop
from studio.ui.controllers.files import Files
from studio.ui.controllers.separating import Separating
from studio.ui.controllers.singing import Singing
from studio.ui.dialogs.as_heard import AsHeard
from studio.ui.dialogs.daw import DawDialog
from studio.ui.dialogs.export import ExportDialog
from studio.ui.dialogs.remembered import RememberedDialog
from studio.ui.menus import sing
from studio.ui.menus.menu import Menu
from studio.ui.panels.docks import Docks
from studio.ui.panels.queue import QueuePanel
from studio.ui.state.open_document import OpenDocument
from studio.ui.widgets.controls import literal
from studio.ui.widgets.pickers import pick_target


def add_opening(menu: Menu, work: OpenDocument, files: Files) -> None:
    menu.add("open", "&Open…", "Ctrl+O", files.browse, "A song, or a saved project.", picture="open")
    menu.listing("Open &recent", partial(_list_recent, files))
    menu.add("demo", "Open the &demo song", "Ctrl+D", files.open_demo)
    menu.listing("Sound &track", partial(_list_tracks, work, files))
    help = "See, open or clear the work that is kept for songs with no project file."
    menu.add(
        "remembered", "Re&membered songs…", "Ctrl+Shift+O", lambda: RememberedDialog(menu.owner, files).open(), help
    )
    help = "Forget this song's takes, edits and settings."
    menu.add(
        "afresh", "Start afres&h…", "Ctrl+Shift+W", files.start_afresh, help, needs=menu.needs(files.needs_plain_song)
    )
    help = "Point out the song of a project that was opened without it."
    menu.add(
        "find-song", "Find the son&g…", "Alt+Shift+F", files.find_song, help, needs=menu.needs(files.needs_missing_song)
    )
    menu.rule()
    save, help = files.saving.save, "Keep the takes and edits as a project."
    menu.add("save", "&Save", "Ctrl+S", save, help, needs=work.needs_song, picture="save")
    menu.add("save-as", "Save &as…", "Ctrl+Shift+S", lambda: save(elsewhere=True), needs=work.needs_song)
    menu.add(
        "save-with-song",
        "Save with the song &inside",
        "Alt+Shift+S",
        lambda inside: save(song_inside=inside),
        "A larger project, which opens whole anywhere. Untick this to save without the song again.",
        needs=lambda: work.needs_song() or ("Find the song first." if work.song.missing else ""),
        checked=lambda: bool(work.current and work.current.song_inside),
    )
    menu.rule()


def add_exports(
    menu: Menu,
    work: OpenDocument,
    heard: Callable[[], AsHeard],
    separating: Separating,
    canvas: QWidget,
    singing: Singing,
) -> None:
    jobs, notices = singing.jobs, singing.notices

    def dialog(kind: type[ExportDialog]) -> ExportDialog:
        made = kind(menu.owner, work, heard(), jobs, notices, running=bool(separating.needs_idle()))
        made.separation_wanted.connect(separating.separate_with)
        return made

    def export() -> None:
        usual = dialog(ExportDialog)
        usual.offer(video, daw)
        usual.open()

    def save_view() -> None:
        suggestion = work.song.path.with_name(f"{work.song.name}.png")
        if path := pick_target(menu.owner, "Save the view", suggestion, "PNG images (*.png)"):
            desktop.save_png(canvas.grab(), path)
            notices.tell(f"Saved {path.name}.", files=(path,))

    def reveal() -> None:
        if notices.last_written:
            desktop.show_in_folder(notices.last_written)

    def needs_file() -> str:
        return "" if notices.last_written else "Export something first."

    help = "Write a karaoke track, an a cappella, all the stems, or the mix as heard."
    menu.add("export", "&Export…", "Ctrl+E", export, help, needs=menu.needs(), picture="export")
    help = "Stems in any key and tempo, lined up with the bars, and a project that lays them out."
    daw = menu.add(
        "export-daw",
        "Export to a DA&W…",
        "Alt+Shift+D",
        lambda: dialog(DawDialog).open(),
        help,
        needs=menu.needs(),
        short="Stems for a DAW…",
    )
    video = sing.add_exports(menu, singing)
    menu.add("png", "Save the view as &PNG…", "Ctrl+Shift+P", save_view, needs=menu.needs())
    menu.add("reveal", "Show in &folder", "Ctrl+Shift+E", reveal, "Where the last export went.", needs=needs_file)


def add_queue_and_quit(menu: Menu, queue: QueuePanel, docks: Docks) -> None:
    submenu = menu.submenu("Q&ueue")
    for name, text, keys, control in (
        ("songs", "&Add songs…", "Ctrl+J", queue.add_songs),
        ("folder", "Add a &folder…", "Ctrl+Shift+J", queue.add_folder),
        ("start", "&Start the queue", "F9", queue.start),
        ("stop", "S&top the queue", "Shift+F9", queue.stop),
        ("clear", "&Clear the queue", "Ctrl+Shift+Delete", queue.clear),
    ):
        submenu.add_button(f"queue-{name}", text, keys, control, reveal=lambda: docks.reveal("queue"))
    menu.rule()
    menu.add("quit", "&Quit", "Ctrl+Q", menu.owner.close)


def _list_tracks(work: OpenDocument, files: Files, menu: QMenu) -> None:
    tracks = work.song.tracks if work.current else ()
    if len(tracks) < 2:
        menu.addAction("This song has only one" if work.current else "Open a song first").setEnabled(False)
        return
    for number, name in enumerate(tracks, 1):
        action = menu.addAction(literal(f"{number}: {name}"), partial(files.open_track, number))
        action.setCheckable(True)
        action.setChecked(number == work.song.track)


def _list_recent(files: Files, menu: QMenu) -> None:
    for path in files.recent:
        menu.addAction(literal(f"{path.name}  ({path.parent})"), partial(files.open, path))
    if menu.isEmpty():
        menu.addAction("Nothing has been opened yet").setEnabled(False)

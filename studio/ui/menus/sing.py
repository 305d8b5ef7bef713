"""The Lyrics, Sing and Set list submenus, and their exports."""

from functools import partial

from PySide6.QtGui import QAction, QGuiApplication

from studio.models.catalogue import giving_letters
from studio.music.lyrics.reading import SUFFIXES
from studio.project.karaoke.preparing import can_time, has_vocals
from studio.ui.controllers.singing import Singing
from studio.ui.controllers.singing.set_list import SetList
from studio.ui.dialogs.downloads import agrees_to_download
from studio.ui.dialogs.karaoke import KaraokeVideoDialog, SetExportDialog
from studio.ui.dialogs.lyrics import ExportLyricsDialog, LyricsDialog, retype
from studio.ui.menus.menu import Menu
from studio.ui.panels.docks import Docks
from studio.ui.panels.sing.view import SingView
from studio.ui.widgets.messages import ask
from studio.ui.widgets.pickers import SONGS_AND_PROJECTS, pick_file, pick_files

_LYRICS_FILES = f"Lyrics ({' '.join(f'*{suffix}' for suffix in SUFFIXES)});;All files (*)"


def add_lyrics(menu: Menu, singing: Singing, view: SingView) -> None:
    timing, song = singing.timing, menu.needs()

    def paste() -> None:
        LyricsDialog(menu.owner, singing, QGuiApplication.clipboard().text()).open()

    def open_file() -> None:
        if path := pick_file(menu.owner, "Open the lyrics", _LYRICS_FILES):
            timing.open_file(path)

    def time() -> None:
        card = giving_letters()
        if (
            can_time()
            or singing.installing.is_installing(card)
            or agrees_to_download(menu.owner, [card.name], "Timing")
        ):
            timing.time()

    menu.add("paste-lyrics", "&Paste the lyrics…", "Ctrl+V", paste, "The words to sing, as plain text.", needs=song)
    help = "Plain text, LRC, SRT, VTT or UltraStar."
    menu.add("open-lyrics", "&Open a file of lyrics…", "Ctrl+I", open_file, help, needs=song)
    edit, help = partial(retype, menu.owner, singing, None), "Type, change or remove the words."
    menu.add("edit-lyrics", "&Edit the lyrics…", "Ctrl+Shift+V", edit, help, needs=song, short="Edit the text…")
    help, needs = (
        "Align the words to the vocals. Pinned lines stay where they are.",
        menu.needs(singing.lane.needs_lyrics, timing.why_not),
    )
    menu.add("time-lyrics", "&Time the lyrics", "Ctrl+Shift+G", time, help, needs=needs)
    menu.rule()
    _add_tapping(menu, singing, view)
    menu.rule()
    _add_corrections(menu, singing)


def _add_tapping(menu: Menu, singing: Singing, view: SingView) -> None:
    def tap(*, whole_line: bool) -> None:
        singing.views.show("sing")
        singing.tapping.tap(whole_line=whole_line)
        view.stage.setFocus()

    for name, text, keys, unit in (
        ("tap", "T&ap along", "Shift+T", "word"),
        ("tap-line", "Tap along by &lines", "Shift+Y", "line"),
    ):
        help = f"Play from the line at the playhead. Then press {keys} as each {unit} begins."
        run, needs = partial(tap, whole_line=unit == "line"), menu.needs(singing.lane.needs_lyrics)
        menu.add(name, text, keys, run, help, needs=needs).setAutoRepeat(False)


def _add_corrections(menu: Menu, singing: Singing) -> None:
    lane, listening = singing.lane, singing.listening
    timed = menu.needs(lane.needs_times)

    def go_to_doubtful() -> None:
        starts = lane.doubtful_s
        listening.seek(next((start for start in starts if start > listening.position_s + 1e-3), starts[0]))

    def retype_line() -> None:
        retype(menu.owner, singing, (lane.line_at(listening.position_s), None))

    needs = menu.needs(lambda: "" if lane.doubtful_s else "No line is doubtful.")
    text, help = "Next &doubtful line", "Go to the next line whose times may be wrong."
    menu.add("next-doubtful", text, "Shift+J", go_to_doubtful, help, needs=needs, short="Next doubtful")
    menu.add("retype-line", "&Retype this line…", "Alt+Return", retype_line, "The line at the playhead.", needs=timed)
    text, help = "The nearest &word starts here", "Move a word of the lyrics to the playhead."
    menu.add("word-here", text, "Shift+Q", lambda: lane.start_word_at(listening.position_s), help, needs=timed)
    text, help = "P&in or unpin this line", "A pinned line stays where it is when the lyrics are timed again."
    menu.add(
        "pin-line", text, "Shift+P", lambda: lane.pin(listening.position_s), help, needs=timed, short="Pin or unpin"
    )


def add_singing(menu: Menu, singing: Singing, view: SingView) -> None:
    voices = singing.voices
    menu.add(
        "full-screen",
        "&Full screen",
        "F11",
        view.show_full_screen,
        "The words alone, for karaoke, on a second display if there is one. Esc leaves.",
        needs=lambda: "" if view.full.isVisible() else menu.needs()(),
        checked=view.full.isVisible,
    )
    for name, text, keys, steps in (("up", "&Louder", "Alt+PgUp", 1), ("down", "&Quieter", "Alt+PgDown", -1)):
        step, needs = partial(voices.step_guide, steps), menu.needs(voices.needs_vocals)
        menu.add(f"guide-{name}", f"{text} guide voice", keys, step, "How much of the singer stays in.", needs=needs)
    menu.add(
        "harmonies",
        "Keep the &harmonies in",
        "Alt+Shift+H",
        voices.keep_harmonies,
        "Take out only the lead voice. The first time, the song is separated again.",
        needs=menu.needs(voices.needs_lead_model),
        checked=lambda: voices.harmonies,
    )


def add_set_list(menu: Menu, singing: Singing, docks: Docks) -> None:
    set_list = singing.set_list

    def sing_picked() -> None:
        if set_list.picked:
            set_list.sing(set_list.picked)

    def sing_next() -> None:
        if set_list.following:
            set_list.sing(set_list.following)

    def add_songs() -> None:
        if paths := pick_files(menu.owner, "Add songs to the set list", SONGS_AND_PROJECTS):
            docks.reveal("set")
            set_list.add(paths)

    def show() -> None:
        if singing.work.current:
            docks.set_in_view("set", True)
        else:
            sing_picked() if set_list.entries else add_songs()

    def add_open_song() -> None:
        docks.reveal("set")
        set_list.add_open_song()

    def needs_next() -> str:
        return set_list.needs_songs() or ("" if set_list.following else "That was the last song of the set list.")

    def export() -> None:
        SetExportDialog(menu.owner, singing).open()

    songs, up, down = menu.needs(set_list.needs_songs), partial(set_list.move, -1), partial(set_list.move, 1)
    menu.add("set-list", "&Show the set list", "F10", show, "The songs for a night of karaoke.")
    for name, text, short, keys, run, needs in (
        ("add-open", "Add &this song to the set list", "Add this song", "Insert", add_open_song, menu.needs()),
        ("add", "&Add songs to the set list…", "Add songs…", "Alt+Shift+J", add_songs, None),
        ("sing", "Sing the &picked song", "Sing it", "Ctrl+Shift+F10", sing_picked, set_list.needs_songs),
        ("next", "&Next song of the set list", "Next song", "Ctrl+F10", sing_next, needs_next),
        ("up", "Sing the picked song &earlier", "Earlier", "Alt+Shift+PgUp", up, songs),
        ("down", "Sing the picked song &later", "Later", "Alt+Shift+PgDown", down, songs),
        ("remove", "&Remove the picked song", "Remove", "Alt+Shift+Delete", set_list.remove, songs),
        (
            "clear",
            "&Clear the set list…",
            "",
            "Alt+Shift+Backspace",
            partial(_clear, menu, set_list),
            set_list.needs_songs,
        ),
        ("export", "E&xport the set list…", "Export all…", "Alt+Shift+X", export, songs),
    ):
        menu.add(f"set-{name}", text, keys, run, needs=needs, short=short)


def _clear(menu: Menu, set_list: SetList) -> None:
    if ask(menu.owner, "Take every song off the set list?", "Clear"):
        set_list.clear()


def add_exports(menu: Menu, singing: Singing) -> QAction:
    """Returns the action that exports a video."""

    def needs_vocals() -> str:
        return "" if has_vocals(singing.work.document) else "Separate the song first."

    video = menu.add(
        "export-video",
        "Export a &karaoke video…",
        "Alt+Shift+V",
        lambda: KaraokeVideoDialog(menu.owner, singing).open(),
        "An MP4 of the backing and the words, for a television or a phone.",
        needs=menu.needs(singing.lane.needs_times, needs_vocals),
        short="Karaoke video…",
    )
    menu.add(
        "export-lyrics",
        "Export the l&yrics…",
        "Alt+Shift+L",
        lambda: ExportLyricsDialog(menu.owner, singing).open(),
        "LRC, SRT, VTT, ASS or JSON, timed for the tempo that is set.",
        needs=menu.needs(singing.lane.needs_times),
        short="Export lyrics…",
    )
    return video

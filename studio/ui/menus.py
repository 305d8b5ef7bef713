"""Every action of the window, in its menu, with its key."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMainWindow, QMenu

from studio.audio.devices import DeviceError, list_devices
from studio.project.takes import COMBINATIONS
from studio.ui import desktop
from studio.ui.canvas.display import Display
from studio.ui.canvas.spectrogram import Canvas
from studio.ui.commands import Commands, HeldKey
from studio.ui.dialogs.export import ExportDialog
from studio.ui.dialogs.help import show_about, show_shortcuts
from studio.ui.dialogs.models import ModelsDialog
from studio.ui.dialogs.pickers import pick_target
from studio.ui.dialogs.repeats import offer_repeats
from studio.ui.editor import ACTIONS, Editor
from studio.ui.files import Files
from studio.ui.listening import Listening
from studio.ui.panels.takes import TakesPanel
from studio.ui.separating import Separating
from studio.ui.session import Session
from studio.ui.tools.toolbox import TOOLS

_ACTION_KEYS = {
    "backing": ("Delete", "Backspace"),
    "vocals": "V",
    "take": "Shift+V",
    "inpaint-backing": "I",
    "inpaint-vocals": "Shift+I",
    "erase": "Shift+E",
}
_ACTION_HELP = {
    "backing": "Move the selected sound out of the vocals.",
    "vocals": "Move the selected sound out of the backing.",
    "take": "Use another take's result in the selection.",
    "inpaint-backing": "Rebuild the backing here from the moments of the song most like this one.",
    "inpaint-vocals": "Rebuild the vocals here from what surrounds the selection.",
    "erase": "Go back to the separator's own result in the selection.",
}


class Parts(NamedTuple):
    session: Session
    files: Files
    listening: Listening
    separating: Separating
    editor: Editor
    display: Display
    canvas: Canvas
    takes: TakesPanel


class Pages(Protocol):
    @property
    def is_live(self) -> bool: ...

    def show_live(self, on: bool) -> None: ...


def _escaped(text: str) -> str:
    return text.replace("&", "&&").replace("\t", " ")


class Menus:
    def __init__(self, window: QMainWindow, pages: Pages, parts: Parts, commands: Commands) -> None:
        self._window, self._pages, self._parts, self._commands = window, pages, parts, commands
        self.view_menu = QMenu()
        builders = {
            "&File": self._file,
            "&Edit": self._edit,
            "&Tools": self._tools,
            "&Separate": self._separate,
            "&Play": self._play,
            "&View": self._view,
            "&Help": self._help,
        }
        for title, build in builders.items():
            menu = window.menuBar().addMenu(title)
            build(menu, partial(commands.add, menu))

    def _song(self) -> str:
        return "Leave the live view first." if self._pages.is_live else self._parts.session.needs_song()

    def _and(self, *rules: Callable[[], str]) -> Callable[[], str]:
        return lambda: next((reason for rule in (self._song, *rules) if (reason := rule())), "")

    def _file(self, menu: QMenu, add: Any) -> None:
        window, (session, files, listening, separating, *_) = self._window, self._parts
        add("open", "&Open…", files.browse, keys="Ctrl+O", picture="open", help="A song, or a saved project.")
        recent = menu.addMenu("Open &recent")
        recent.aboutToShow.connect(lambda: self._fill_recent(recent))
        add("demo", "Open the &demo song", files.open_demo)
        menu.addSeparator()
        add(
            "save",
            "&Save",
            files.save,
            keys="Ctrl+S",
            picture="save",
            help="Keep the takes and edits as a project.",
            needs=session.needs_song,
        )
        add("save-as", "Save &as…", lambda: files.save(choose=True), keys="Ctrl+Shift+S", needs=session.needs_song)
        menu.addSeparator()

        def export() -> None:
            ExportDialog(window, session, listening).open()

        add(
            "export",
            "&Export…",
            export,
            keys="Ctrl+E",
            picture="export",
            help="Write the stems as audio files.",
            needs=self._and(separating.needs_idle),
        )
        add("png", "Save the view as &PNG…", self._save_view, keys="Ctrl+Shift+P", needs=self._song)
        menu.addSeparator()
        add("quit", "&Quit", window.close, keys="Ctrl+Q")

    def _fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in self._parts.files.recent:
            menu.addAction(_escaped(f"{path.name}  ({path.parent})"), partial(self._parts.files.open, path))
        if menu.isEmpty():
            menu.addAction("Nothing has been opened yet").setEnabled(False)

    def _save_view(self) -> None:
        song = self._parts.session.song
        if path := pick_target(
            self._window, "Save the view", song.path.with_name(f"{song.name}.png"), "PNG images (*.png)"
        ):
            desktop.save_png(self._parts.canvas.grab(), path)
            self._parts.session.tell(f"Saved {path.name}.", files=(path,))

    def _edit(self, menu: QMenu, add: Any) -> None:
        session, listening, editor = self._parts.session, self._parts.listening, self._parts.editor

        def needs_step(steps: int, lack: str) -> Callable[[], str]:
            return self._and(
                lambda: "" if (history := session.document.history).at(history.position + steps) != history else lack
            )

        add(
            "undo",
            "&Undo",
            lambda: editor.move(-1),
            keys="Ctrl+Z",
            picture="undo",
            needs=needs_step(-1, "There is no edit to undo."),
        )
        add(
            "redo",
            "&Redo",
            lambda: editor.move(1),
            keys=("Ctrl+Shift+Z", "Ctrl+Y"),
            picture="redo",
            needs=needs_step(1, "There is no edit to redo."),
        )
        menu.addSeparator()
        selected = self._and(session.needs_selection)
        for target, text in ACTIONS.items():
            needs = self._and(session.needs_selection, editor.needs_source) if target == "take" else selected
            add(
                f"apply-{target}",
                text,
                partial(editor.apply_to_selection, target),
                keys=_ACTION_KEYS[target],
                help=_ACTION_HELP[target],
                needs=needs,
            )
        self._commands["apply-take"].setIconText("From take")
        menu.addSeparator()
        add(
            "solo",
            "&Listen to the selection",
            listening.set_selection_only,
            keys="S",
            help="Hear only what is selected.",
            needs=selected,
            checked=lambda: listening.selection_only,
        ).setIconText("Listen")
        sought = self._and(lambda: "" if editor.sought() else "Select a sound, or paint one, first.")

        def repeats() -> None:
            offer_repeats(self._window, session, self._parts.display, listening, editor)

        add(
            "repeats",
            "&Find repeats…",
            repeats,
            keys="Ctrl+F",
            help="Find where else this sound occurs, and fix it there too.",
            needs=sought,
        )
        menu.addSeparator()
        add("select-all", "Select &all", editor.select_all, keys="Ctrl+A", needs=self._song)
        add("deselect", "Select &none", lambda: session.select(None), keys="Ctrl+Shift+A", needs=selected)

    def _tools(self, menu: QMenu, add: Any) -> None:
        editor = self._parts.editor
        for name, entry in TOOLS.items():
            choose, chosen = (lambda _, name=name: editor.set("tool", name)), (lambda name=name: editor.tool == name)
            add(
                f"tool-{name}",
                entry.title,
                choose,
                keys=entry.key,
                picture=name,
                help=entry.hint,
                needs=self._song,
                checked=chosen,
            )
        menu.addSeparator()
        add("smaller", "Smaller brush", lambda: editor.resize(0.8), keys="[", needs=self._song)
        add("larger", "Larger brush", lambda: editor.resize(1.25), keys="]", needs=self._song)

    def _separate(self, menu: QMenu, add: Any) -> None:
        session, separating, takes = self._parts.session, self._parts.separating, self._parts.takes
        ready = self._and(separating.needs_method)
        add(
            "separate",
            "&Separate",
            separating.separate,
            keys=("Ctrl+Return", "Ctrl+Enter"),
            help="Take the song apart with the method in the panel.",
            needs=ready,
        )
        stretch = self._and(
            separating.needs_method,
            lambda: "" if separating.span() else "Select a stretch of time first: drag along the ruler.",
        )
        add(
            "preview",
            "&Preview",
            lambda: separating.separate(separating.span()),
            keys="Ctrl+Shift+Return",
            picture="preview",
            help="Separate just the selected stretch.",
            needs=stretch,
        )
        add(
            "cancel",
            "&Cancel",
            self._cancel,
            keys="Esc",
            help="Stop the job in hand; or else drop the stroke or the selection.",
        )
        menu.addSeparator()
        in_use, several = self._and(takes.needs_take), self._and(takes.needs_several)
        add("previous-take", "Previous take", lambda: takes.step(-1), keys=",", needs=several)
        add("next-take", "Next take", lambda: takes.step(1), keys=".", needs=several)
        add("rename-take", "Re&name the take", takes.rename, keys="F2", needs=in_use).setIconText("Rename")
        add(
            "recall-take",
            "&Recall the take's settings",
            takes.recall,
            help="Put this take's method and settings in the panel.",
            needs=self._and(takes.needs_recipe),
        ).setIconText("Recall")
        add("delete-take", "&Delete the take…", takes.delete, needs=in_use).setIconText("Delete")
        combine = menu.addMenu("Com&bine takes")
        for how, text in COMBINATIONS.items():
            run = partial(self._combine, how)

            self._commands.add(
                combine,
                f"combine-{how}",
                text,
                run,
                help="Of the selected takes, or else of all.",
                needs=self._and(takes.needs_several, separating.needs_idle),
            )
        add(
            "truth",
            "Score against &true stems…",
            takes.load_truth,
            help="Load the real vocals and backing, and score each take.",
            needs=self._song,
        )
        menu.addSeparator()
        add("models", "&Models…", lambda: ModelsDialog(self._window, session).open(), keys="Ctrl+M")
        add(
            "live",
            "&Live",
            self._pages.show_live,
            keys="Ctrl+L",
            picture="live",
            help="Remove the voice from whatever is playing.",
            checked=lambda: self._pages.is_live,
        )

    def _combine(self, how: str) -> None:
        self._parts.separating.combine(self._parts.takes.chosen(), how)

    def _cancel(self) -> None:
        session = self._parts.session
        if not self._parts.canvas.cancel_gesture() and not session.cancel_job() and session.current:
            session.select(None)

    def _play(self, menu: QMenu, add: Any) -> None:
        listening, display = self._parts.listening, self._parts.display
        add("play", "&Play or pause", listening.toggle, keys="Space", picture="play", needs=self._song)
        add(
            "start",
            "To the &start",
            lambda: listening.seek(listening.loop[0] if listening.loop else 0),
            keys="Home",
            picture="start",
            needs=self._song,
        )
        for name, text, key, step in (
            ("back", "Back 5 s", "Ctrl+Left", -5),
            ("forward", "Forward 5 s", "Ctrl+Right", 5),
        ):
            add(
                name,
                text,
                lambda step=step: listening.seek(max(listening.position_s + step, 0)),
                keys=key,
                needs=self._song,
            )
        add(
            "loop",
            "&Loop the selection",
            listening.loop_selection,
            keys="L",
            picture="loop",
            help="With nothing selected, the whole song.",
            needs=self._song,
            checked=lambda: bool(listening.loop),
        )
        add("follow", "&Follow the playhead", partial(display.set, "follow"), checked=lambda: display.follow)
        menu.addSeparator()
        for key, stem in (("1", "mix"), ("2", "vocals"), ("3", "backing")):
            choose, chosen = (
                (lambda _, stem=stem: listening.set_monitor(stem)),
                (lambda stem=stem: listening.monitor == stem and not listening.audition),
            )
            add(
                f"hear-{stem}",
                stem.capitalize(),
                choose,
                keys=key,
                help=f"Hear and see the {stem}.",
                needs=self._song,
                checked=chosen,
            )
        bypass = add(
            "bypass",
            "&Bypass the edits",
            listening.set_bypassed,
            keys="C",
            picture="compare",
            help="Hold the key to compare with the separator's own result.",
            needs=self._song,
            checked=lambda: listening.bypassed,
        )
        HeldKey(bypass, Qt.Key.Key_C)
        menu.addSeparator()
        devices = menu.addMenu("&Output device")
        devices.aboutToShow.connect(lambda: self._fill_devices(devices))

    def _fill_devices(self, menu: QMenu) -> None:
        listening = self._parts.listening
        menu.clear()
        try:
            names, lack = [device.name for device in list_devices("output")], "No sound output device was found."
        except DeviceError as error:
            names, lack = [], str(error)
        for name in ("", *names):
            action = menu.addAction(_escaped(name) or "The system's default", partial(listening.set_device, name))
            action.setCheckable(True)
            action.setChecked(name == listening.device)
        if not names:
            menu.addAction(lack).setEnabled(False)

    def _view(self, menu: QMenu, add: Any) -> None:
        session, listening, display = self._parts.session, self._parts.listening, self._parts.display
        add(
            "zoom-in",
            "Zoom &in",
            lambda: display.zoom(1.6, listening.position_s),
            keys=("+", "=", "Ctrl++"),
            needs=self._song,
        )
        add(
            "zoom-out",
            "Zoom &out",
            lambda: display.zoom(1 / 1.6, listening.position_s),
            keys=("-", "Ctrl+-"),
            needs=self._song,
        )
        add(
            "zoom-selection",
            "Zoom to the &selection",
            lambda: display.zoom_to(session.selected_span()),
            keys="Z",
            needs=self._and(session.needs_selection),
        )
        add("zoom-all", "Show the &whole song", lambda: display.zoom_to(None), keys=("0", "Ctrl+0"), needs=self._song)
        menu.addSeparator()
        add(
            "logarithmic",
            "&Logarithmic frequency",
            display.set_logarithmic,
            keys="G",
            checked=lambda: display.view.logarithmic,
        )
        add(
            "mask",
            "&Mask view",
            partial(display.set, "mask"),
            keys="4",
            picture="mask",
            help="Show the vocals' share of each point.",
            needs=self._song,
            checked=lambda: display.mask,
        )
        add(
            "marks",
            "Mark the &edits",
            partial(display.set, "marks_edits"),
            keys="5",
            help="Tint green what the edits have changed.",
            checked=lambda: display.marks_edits,
        )
        menu.addSeparator()
        self.view_menu = menu

    def _help(self, menu: QMenu, add: Any) -> None:
        add("shortcuts", "&Keyboard shortcuts", lambda: show_shortcuts(self._window), keys="F1")
        if desktop.HAS_ENTRIES:
            add(
                "desktop",
                "Add to the applications &menu",
                lambda: self._parts.session.tell(f"Added {desktop.install_entry()}."),
            )
        add("about", "&About Unmix Studio", lambda: show_about(self._window))

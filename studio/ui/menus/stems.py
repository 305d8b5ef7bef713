"""The Stems menu. Most of it acts on the stem that is chosen among the lanes."""

from collections.abc import Callable

from studio.limits import MAX_STEMS
from studio.project.takes.splitting import why_not_split
from studio.ui.controllers.dragging import Dragging
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.separating import Separating
from studio.ui.menus.menu import Menu
from studio.ui.panels.stems import StemsPanel
from studio.ui.state.display import Display
from studio.ui.state.mixer import Mixer
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.tool_settings import ToolSettings
from studio.ui.widgets.name_dialog import NameDialog

_FADER_STEP_DB = 2
_PAN_STEP = 25


def fill(
    menu: Menu,
    work: OpenDocument,
    mixer: Mixer,
    settings: ToolSettings,
    separating: Separating,
    split: Callable[[], None],
    notices: Notices,
) -> None:
    def needs_room() -> str:
        return f"A song can have at most {MAX_STEMS} stems." if len(work.names) >= MAX_STEMS else ""

    def add(name: str) -> None:
        document, key = work.document.new_stem(name)
        work.update(document.with_stem(key))
        mixer.choose(key)
        settings.set("mode", f"move:{key}")
        notices.tell(f"{name} is silent until you paint to it. The brush (B) is now set to do that.")

    def ask_new() -> None:
        about = "A new stem is silent until you paint a sound to it, such as a cough."
        NameDialog(menu.owner, "New stem", work.names.unused("noise"), "Add", add, about).open()

    def ask_name() -> None:
        key = mixer.chosen
        NameDialog(
            menu.owner,
            "Rename the stem",
            work.names[key],
            "Rename",
            lambda name: work.update(work.document.with_stem_renamed(key, name)),
        ).open()

    idle = separating.needs_idle
    help = "Run a method on one stem, and make what it finds a new stem."
    splittable = menu.needs(idle, needs_room, lambda: why_not_split(work.document.take))
    menu.add("split", "&Split a stem…", "Ctrl+Shift+X", split, help, needs=splittable, short="Split")
    help = "An empty stem to paint into."
    menu.add("new-stem", "&New stem…", "Ctrl+N", ask_new, help, needs=menu.needs(idle, needs_room), short="New stem")
    help = "Rename the chosen stem."
    menu.add("rename-stem", "&Rename the stem…", "Shift+F2", ask_name, help, needs=menu.needs(idle), short="Rename")
    added = menu.needs(
        lambda: "" if mixer.chosen in work.document.added else "Only a stem that you added can be removed."
    )
    menu.add(
        "remove-stem",
        "Remo&ve the stem",
        "Ctrl+Shift+N",
        lambda: work.update(work.document.without_stem(mixer.chosen)),
        needs=added,
    )
    menu.rule()
    _add_mixing(menu, work, mixer, notices)


def _add_mixing(menu: Menu, work: OpenDocument, mixer: Mixer, notices: Notices) -> None:
    song = menu.needs()

    def choose(by: int) -> None:
        keys = list(work.names)
        mixer.choose(keys[(keys.index(mixer.chosen) + by) % len(keys)])
        notices.remark(f"The chosen stem is {work.names[mixer.chosen]}.")

    def fade(by_db: int) -> None:
        mixer.set_fader(mixer.chosen, mixer.faders_db.get(mixer.chosen, 0) + by_db)

    def pan(by: int) -> None:
        mixer.set_pan(mixer.chosen, mixer.pans.get(mixer.chosen, 0) + by)

    def mute(on: bool) -> None:
        mixer.set_muted(mixer.chosen, on)

    def solo(on: bool) -> None:
        mixer.set_soloed(mixer.chosen, on)

    menu.add("previous-stem", "Choose the stem &above", "Alt+Up", lambda: choose(-1), needs=song)
    menu.add("next-stem", "Choose the stem &below", "Alt+Down", lambda: choose(1), needs=song)
    menu.add("mute", "&Mute", "Shift+M", mute, needs=song, checked=lambda: mixer.chosen in mixer.muted)
    menu.add("solo-stem", "S&olo", "Shift+S", solo, needs=song, checked=lambda: mixer.chosen in mixer.soloed)
    menu.add("fader-up", "Fader &up", "Shift+Up", lambda: fade(_FADER_STEP_DB), "Volume: louder.", needs=song)
    menu.add("fader-down", "Fader &down", "Shift+Down", lambda: fade(-_FADER_STEP_DB), "Volume: quieter.", needs=song)
    menu.add("fader-zero", "Fader to &0 dB", "Shift+Home", lambda: mixer.set_fader(mixer.chosen, 0), needs=song)
    menu.add("pan-left", "Pan &left", "Shift+Left", lambda: pan(-_PAN_STEP), needs=song)
    menu.add("pan-right", "Pan righ&t", "Shift+Right", lambda: pan(_PAN_STEP), needs=song)
    menu.add("pan-centre", "Pan to the &centre", "Shift+End", lambda: mixer.set_pan(mixer.chosen, 0), needs=song)


def add_folding(menu: Menu, panel: StemsPanel, mixer: Mixer, display: Display) -> None:
    def fold() -> None:
        display.fold([mixer.chosen], not panel.strips[mixer.chosen].folded)

    def fold_all() -> None:
        display.fold(panel.strips, not all(strip.folded for strip in panel.strips.values()))

    menu.rule()
    menu.add("fold-stem", "&Fold or unfold its lane", "Ctrl+Shift+B", fold, needs=menu.needs())
    menu.add("fold-all", "Fold or unfold &every lane", "Shift+F3", fold_all, needs=menu.needs())


def add_dragging(menu: Menu, panel: StemsPanel, dragging: Dragging) -> None:
    panel.dragged.connect(lambda key: dragging.drag(key))
    help = "Paste it into a DAW or a folder. You can also drag a stem there by its name."
    menu.add("copy-stem", "Cop&y it as a file", "Alt+Shift+Y", dragging.copy_chosen, help, needs=menu.needs())


def add_master(menu: Menu, mixer: Mixer, listening: Listening) -> None:
    def fade(by_db: int) -> None:
        mixer.set_master(mixer.master_db + by_db)

    song, help = menu.needs(), "The volume of the whole mix."
    menu.add("master-up", "Master &up", "Alt+Shift+Up", lambda: fade(_FADER_STEP_DB), help, needs=song)
    menu.add("master-down", "Master &down", "Alt+Shift+Down", lambda: fade(-_FADER_STEP_DB), help, needs=song)
    menu.add("master-zero", "Master to &0 dB", "Alt+Shift+Home", lambda: mixer.set_master(0), help, needs=song)
    menu.add("clear-clip", "Put out the &clip light", "Alt+Shift+End", listening.clear_clip, needs=song)

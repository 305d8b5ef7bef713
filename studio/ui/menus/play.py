"""The Play menu."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu

from studio.audio.playback.devices import list_devices
from studio.audio.playback.portaudio import DeviceError
from studio.editing.stems import BACKING, REMOVED, VOCALS
from studio.ui.controllers.listening import Listening
from studio.ui.menus.held_key import HeldKey
from studio.ui.menus.menu import Menu
from studio.ui.state.display import Display
from studio.ui.state.loop import Loop
from studio.ui.state.mixer import MONITORS, Mixer
from studio.ui.state.notices import Notices
from studio.ui.widgets.controls import literal

_MONITOR_HELP = {
    "mix": "Hear and see the whole song.",
    VOCALS: "Hear and see the vocals alone: the a cappella.",
    BACKING: "Hear and see the backing: the instrumental, or karaoke track.",
}


def fill(menu: Menu, listening: Listening, mixer: Mixer, loop: Loop, display: Display, notices: Notices) -> None:
    _add_transport(menu, listening, loop, display)
    menu.rule()
    _add_monitors(menu, mixer, display, notices)
    menu.rule()
    _add_key_and_tempo(menu, mixer)
    menu.rule()


def add_devices(menu: Menu, listening: Listening) -> None:
    menu.rule()
    menu.listing("&Output device", partial(_list_devices, listening))


def _add_transport(menu: Menu, listening: Listening, loop: Loop, display: Display) -> None:
    song = menu.needs()
    menu.add("play", "&Play or pause", "Space", listening.toggle, needs=song, picture="play")
    menu.add("start", "To the &start", "Home", listening.rewind, needs=song, picture="start")
    menu.add("back", "Back 5 s", "Ctrl+Left", lambda: listening.skip(-5), needs=song)
    menu.add("forward", "Forward 5 s", "Ctrl+Right", lambda: listening.skip(5), needs=song)
    help = "Loop a new selection, or switch the loop off or on. Drag the loop above the ruler."
    menu.add("loop", "&Loop", "L", listening.switch_loop, help, needs=song, checked=lambda: loop.on, picture="loop")
    follow = partial(display.set, "follow")
    menu.add("follow", "&Follow the playhead", "Shift+L", follow, checked=lambda: display.follow)


def _add_monitors(menu: Menu, mixer: Mixer, display: Display, notices: Notices) -> None:
    def add_monitor(name: str, key: str) -> None:
        def choose(_: bool) -> None:
            if name != VOCALS and mixer.muted - {VOCALS, REMOVED}:
                notices.remark(f"This is the whole {name}, so the stems that you muted are on again.")
            mixer.set_monitor(name)
            display.set("mask", False)

        def chosen() -> bool:
            return mixer.monitor == name and not mixer.audition

        needs = menu.needs(mixer.needs_vocals) if name == VOCALS else menu.needs()
        menu.add(f"hear-{name}", name.capitalize(), key, choose, _MONITOR_HELP[name], needs=needs, checked=chosen)

    for number, name in enumerate(MONITORS, 1):
        add_monitor(name, str(number))
    bypass = menu.add(
        "bypass",
        "&Bypass the edits",
        "C",
        mixer.set_bypassed,
        "Hold the key to compare with the separator's own result.",
        needs=menu.needs(),
        checked=lambda: mixer.bypassed,
        picture="compare",
    )
    HeldKey(bypass, Qt.Key.Key_C)


def _add_key_and_tempo(menu: Menu, mixer: Mixer) -> None:
    song = menu.needs()

    def change(semitones: int, tempo: float) -> None:
        mixer.set_key_and_tempo(mixer.semitones + semitones, mixer.tempo + tempo)

    menu.add(
        "key-up", "Key &up", "Ctrl+Up", lambda: change(1, 0), "Transpose: raise the pitch by a semitone.", needs=song
    )
    menu.add(
        "key-down",
        "Key &down",
        "Ctrl+Down",
        lambda: change(-1, 0),
        "Transpose: lower the pitch by a semitone.",
        needs=song,
    )
    menu.add("faster", "F&aster", "Ctrl+Shift+Up", lambda: change(0, 0.05), "Speed up the tempo.", needs=song)
    menu.add(
        "slower", "Slo&wer", "Ctrl+Shift+Down", lambda: change(0, -0.05), "Slow down the tempo, or speed.", needs=song
    )
    menu.add("as-sung", "Original &key and tempo", "Ctrl+U", lambda: mixer.set_key_and_tempo(0, 1), needs=song)


def _list_devices(listening: Listening, menu: QMenu) -> None:
    try:
        names = [device.name for device in list_devices("output")]
        lack = "No sound output device was found."
    except DeviceError as error:
        names, lack = [], str(error)
    for name in ("", *names):
        action = menu.addAction(literal(name) or "The system's default", partial(listening.set_device, name))
        action.setCheckable(True)
        action.setChecked(name == listening.device)
    if not names:
        menu.addAction(lack).setEnabled(False)

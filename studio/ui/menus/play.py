"""The Play menu."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu

from studio.audio.playback.devices import list_devices
from studio.audio.playback.portaudio import DeviceError
from studio.ui.listening import MONITORS
from studio.ui.menus.held_key import HeldKey
from studio.ui.menus.menu import Menu
from studio.ui.widgets import literal

if TYPE_CHECKING:
    from studio.ui.window import Window


def fill(menu: Menu, window: Window) -> None:
    for add_group in (_add_transport, _add_monitors, _add_key_and_tempo):
        add_group(menu, window)
        menu.rule()
    menu.listing("&Output device", partial(_list_devices, window))


def _add_transport(menu: Menu, window: Window) -> None:
    listening, display, song = window.listening, window.display, window.needs()
    menu.add("play", "&Play or pause", "Space", listening.toggle, needs=song, picture="play")
    menu.add("start", "To the &start", "Home", listening.rewind, needs=song, picture="start")
    menu.add("back", "Back 5 s", "Ctrl+Left", lambda: listening.skip(-5), needs=song)
    menu.add("forward", "Forward 5 s", "Ctrl+Right", lambda: listening.skip(5), needs=song)
    menu.add(
        "loop",
        "&Loop the selection",
        "L",
        listening.loop_selection,
        "With nothing selected, the whole song.",
        needs=song,
        checked=lambda: bool(listening.loop),
        picture="loop",
    )
    follow = partial(display.set, "follow")
    menu.add("follow", "&Follow the playhead", "Shift+L", follow, checked=lambda: display.follow)


def _add_monitors(menu: Menu, window: Window) -> None:
    listening, song = window.listening, window.needs()

    def add_monitor(stem: str, key: str) -> None:
        def choose(_: bool) -> None:
            listening.set_monitor(stem)
            window.display.set("mask", False)

        def chosen() -> bool:
            return listening.monitor == stem and not listening.audition

        menu.add(
            f"hear-{stem}", stem.capitalize(), key, choose, f"Hear and see the {stem}.", needs=song, checked=chosen
        )

    for number, stem in enumerate(MONITORS, 1):
        add_monitor(stem, str(number))
    bypass = menu.add(
        "bypass",
        "&Bypass the edits",
        "C",
        listening.set_bypassed,
        "Hold the key to compare with the separator's own result.",
        needs=song,
        checked=lambda: listening.bypassed,
        picture="compare",
    )
    HeldKey(bypass, Qt.Key.Key_C)


def _add_key_and_tempo(menu: Menu, window: Window) -> None:
    listening, song = window.listening, window.needs()

    def change(semitones: int, tempo: float) -> None:
        listening.set_key_and_tempo(listening.semitones + semitones, listening.tempo + tempo)

    menu.add("key-up", "Key &up", "Ctrl+Up", lambda: change(1, 0), needs=song)
    menu.add("key-down", "Key &down", "Ctrl+Down", lambda: change(-1, 0), needs=song)
    menu.add("faster", "F&aster", "Ctrl+Shift+Up", lambda: change(0, 0.05), needs=song)
    menu.add("slower", "Slo&wer", "Ctrl+Shift+Down", lambda: change(0, -0.05), needs=song)
    menu.add("as-sung", "Original &key and tempo", "Ctrl+U", lambda: listening.set_key_and_tempo(0, 1), needs=song)


def _list_devices(window: Window, menu: QMenu) -> None:
    try:
        names = [device.name for device in list_devices("output")]
        lack = "No sound output device was found."
    except DeviceError as error:
        names, lack = [], str(error)
    for name in ("", *names):
        action = menu.addAction(literal(name) or "The system's default", partial(window.listening.set_device, name))
        action.setCheckable(True)
        action.setChecked(name == window.listening.device)
    if not names:
        menu.addAction(lack).setEnabled(False)

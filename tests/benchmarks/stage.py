"""The real window on a private screen and sound card, set up as the program sets it up."""

import os
from contextlib import contextmanager

import numpy as np
from PySide6.QtWidgets import QApplication

from studio.ui.smoothness import keep_smooth
from studio.ui.theme import apply_theme
from studio.ui.window import Window
from tests.benchmarks.report import mix_of
from tests.support import machine
from tests.support.driver import Driver, pause, until
from tests.support.sounds import RATE, tone, write

PILOT_HZ = 19_000


@contextmanager
def studio_window():
    """The kernels should have been compiled, as run.py does, since compiling one stalls the window."""
    if QApplication.instance() is None:
        with machine.virtual_screen():
            apply_theme(QApplication([]))
    with machine.SoundCard() as card:
        os.environ.update(card.environment)
        ui = Driver(Window())
        keep_smooth(ui.window.jobs)
        ui.window.prepare_compare()
        until(lambda: not ui.window.jobs.loader.tasks)
        try:
            yield ui, card
        finally:
            ui.window.shut_down()
            ui.window.hide()


def four_minutes(folder):
    """caesium, with a tone above its music and to the left, by which a change in the output can be timed."""
    mix = 0.7 * np.resize(mix_of("caesium"), (240 * RATE, 2))
    return write(folder / "caesium.flac", mix + tone(PILOT_HZ, 240, level=0.03, gains=(1, 0.3)), subtype="PCM_24")


def ms_until_pilot(heard, act):
    """From `act` until the pilot leaves the sound card. What the capture has yet to deliver counts against us."""
    start = act()
    pause(0.6)
    part = heard()[start:, 0]
    envelope = abs(
        np.convolve(part * np.exp(-2j * np.pi * PILOT_HZ * np.arange(len(part)) / RATE), np.ones(128) / 64, "same")
    )
    before, after = envelope[64:200].max(), envelope.max()
    assert before < 0.01 < 0.015 < after, f"The pilot must be absent, then present. It was {before}, then {after}."
    return 1000 * np.argmax(envelope > 0.015) / RATE

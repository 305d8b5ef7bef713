"""How soon the player is heard through the virtual sound card, with a source that costs nothing to read."""

import os
import time

import numpy as np

from studio.audio.playback.player import Player
from tests.benchmarks.report import table, target
from tests.support.machine import SoundCard, wait_for
from tests.support.sounds import RATE, tone


def ms_until_sound(heard, act):
    """What the capture has yet to deliver counts against us."""
    start = len(heard())
    act()
    wait_for(lambda: abs(heard()[start:]).max(initial=0) > 0.1)
    return 1000 * np.argmax(abs(heard()[start:, 0]) > 0.1) / RATE


def run(folder):
    sound = tone(1000, 60)
    with SoundCard() as card, card.capture() as heard:
        os.environ.update(card.environment)
        player = Player()

        def median_ms(silence, act, *, wait_s, times):
            readings = []
            for _ in range(times):
                silence()
                time.sleep(wait_s)
                readings.append(ms_until_sound(heard, act))
            return np.median(readings)

        try:
            player.set_source(sound, RATE)
            ms_until_sound(heard, player.play)
            change = median_ms(
                lambda: player.set_source(0 * sound, RATE), lambda: player.set_source(sound, RATE), wait_s=0.3, times=9
            )
            held = median_ms(player.pause, player.play, wait_s=0.3, times=5)
            released = median_ms(player.pause, player.play, wait_s=2.4, times=3)
        finally:
            player.close()
    table(("A change of source, ms", "Play after a short pause, ms"), [(change, held)])
    target("Play after a pause that released the device", released, "ms", most=150)

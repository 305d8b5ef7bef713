"""Writing a karaoke video, and singing one song of a set list while the next ones are prepared."""

import shutil
import time
from functools import partial

import numpy as np
from PySide6.QtCore import Qt, QTimer

from studio.jobs import Job
from studio.models.catalogue import giving_letters
from studio.project.export.mixdown import backing_mix
from studio.ui.karaoke.video import Video, write_video
from tests.benchmarks.report import table, target, timed
from tests.benchmarks.stage import studio_window
from tests.support.driver import pause, until
from tests.support.real_models import install_real_model
from tests.support.sounds import SHARED

RELEASES = SHARED / "releases"
SUNG, LATER = "fantasma", ("de-bonne-humeur", "mr-fancy-pants")


def with_lyrics_beside(name, folder):
    shutil.copy(RELEASES / name / "lyrics.txt", folder / f"{name}.txt")
    return shutil.copy(RELEASES / name / "song.mp3", folder / f"{name}.mp3")


def sing_while_preparing(ui, songs):
    """At full screen and two semitones down, until the later songs are ready."""
    window, set_list, ticks = ui.window, ui.window.singing.set_list, []
    window.mixer.set_key_and_tempo(-2, 1)
    window.sing.show_full_screen(True)
    window.listening.seek(ui.work.document.lyrics.sung[0].start)
    window.listening.set_playing(True)
    pause(1)
    timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()
    ring = window.listening.player._output.feeder.ring
    glitches = ring.glitches
    set_list.add(songs)
    until(lambda: [entry.state for entry in set_list.entries] == ["ready"] * len(songs), seconds=900, step_s=0.2)
    timer.stop()
    window.listening.set_playing(False)
    window.sing.show_full_screen(False)
    table(("Preparing two songs, s", "Longest stall of the words, ms"), [(np.ptp(ticks), 1000 * np.diff(ticks).max())])
    target("Dropouts while later songs are prepared", ring.glitches - glitches, most=0)


def run(folder):
    install_real_model(giving_letters().name)
    with studio_window() as (ui, _):
        ui.drop(with_lyrics_beside(SUNG, folder))
        ui.press("Alt+2")
        until(lambda: ui.work.document.lyrics.sung, seconds=900, step_s=0.2)
        sing_while_preparing(ui, [with_lyrics_beside(name, folder) for name in LATER])
        document, shares = ui.work.document, {}
        for height, semitones in ((720, 0), (720, -2), (1080, 0)):
            video = Video(folder / "video.mp4", backing_mix(document.names, -18, semitones), height=height)
            shares[height, semitones] = timed(partial(write_video, document, video, Job()))[0] / document.song.seconds
    table(("Height", "Semitones", "Time, as a share of the song's"), [(*case, share) for case, share in shares.items()])
    target("A video at 720p over the cover, in another key", shares[720, -2], "of the song's length", most=0.5)

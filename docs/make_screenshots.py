"""Makes docs/images by doing the guide's jobs in the real window.

Run from the checkout, after `python3 run.py test`: `.venv/bin/python -m docs.make_screenshots`
It needs Spleeter and HT Demucs installed, and the song caesium from ../shared/songs.
"""

import os
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QRectF

from studio.audio.files.demo import demo_file
from studio.editing.shapes import Box
from studio.folders import user_folder
from studio.project.document import Marker, NamedLoop
from tests.benchmarks.report import mix_of, shared_stems
from tests.benchmarks.stage import studio_window
from tests.support.driver import mouse, pause, until
from tests.support.files import encode
from tests.support.intruders import cough, spoiled
from tests.support.sounds import write
from tests.support.verses import LINES, timed

IMAGES = Path(__file__).parent / "images"
EXCERPT = slice(170 * 44_100, 200 * 44_100)


def shoot(ui, name, widget=None):
    ui.drawn()
    pause(0.4)
    (widget or ui.window).grab().save(str(IMAGES / f"{name}.png"))


def open_song(ui, folder):
    ui.drop(encode(folder / "caesium.m4a", 0.7 * mix_of("caesium")[EXCERPT], "aac"))
    ui.separate("neural", model="spleeter")


def four_stems(ui):
    ui.press("1")
    ui.separate("neural", model="htdemucs")
    ui.window.display.zoom_to((11, 23))
    ui.window.listening.seek(13)
    ui.window.notices.dismiss()
    ui.press("Space")
    pause(2)
    shoot(ui, "stems")


def practise(ui):
    window = ui.window
    for key in ("Alt+3", "0"):
        ui.press(key)
    ui.settle()
    for seconds, name in ((1, "Break"), (13, "Verse")):
        window.markers.put(Marker(window.bars.grid.nearest_beat(seconds), name))
    window.bars.loop_from(14, 4)
    window.practising.loops.put(NamedLoop(*window.loop.span, "Riff"))
    window.transcribing.sheet.choose_part("bass")
    window.listening.seek(15)
    window.mixer.set_muted("bass", True)
    window.mixer.set_key_and_tempo(0, 0.7)
    until(lambda: window.transcribing.notes.events)
    window.notices.dismiss()
    pause(1.5)
    shoot(ui, "practise")
    for key in ("Ctrl+U", "L", "Ctrl+G", "1", "Alt+1"):
        ui.press(key)
    ui.work.update(replace(ui.work.document, loops=()))
    for marker in window.markers.all:
        window.markers.remove(marker)


def sing(ui):
    """The words are model-made, and not the song's."""
    window = ui.window
    window.singing.lane.store(timed(*((1 + 4 * n, 4.5 + 4 * n) for n in range(7)), lines=LINES * 3))
    ui.press("Alt+2")
    window.singing.voices.set_guide(-18)
    window.listening.set_playing(False)
    window.listening.seek(15)
    window.notices.dismiss()
    pause(0.4)
    window.grab().save(str(IMAGES / "sing.png"))
    window.singing.voices.set_guide(0)
    for key in ("Ctrl+Z", "Alt+1"):
        ui.press(key)


def compare(ui, folder):
    window, take = ui.window, ui.work.take
    ui.press("Alt+4")
    ui.separate("blend")
    vocals = 0.7 * shared_stems("caesium")[0][EXCERPT]
    window.scoring.load({"vocals": write(folder / "vocals.wav", vocals)})
    ui.settle()
    ui.work.update(ui.work.document.with_take(take))
    window.notices.dismiss()
    pause(1)
    until(lambda: not window.jobs.chores.tasks)
    ui.settle()
    shoot(ui, "compare")
    ui.press("Alt+1")


def review(ui):
    ui.press("F4")
    ui.settle()
    for key in ("Return", "P"):
        ui.press(key)
    ui.window.notices.dismiss()
    pause(1.5)
    shoot(ui, "review")
    ui.press("Esc")


def a_cappella(ui):
    ui.window.display.zoom_to((11, 23))
    ui.window.notices.dismiss()
    ui.drag((12, None), (22, None))
    for key in ("L", "Esc", "2", "B", "Space"):
        ui.press(key)
    ui.drag(*zip(np.linspace(13, 16, 20), 265 + 6 * np.sin(np.arange(20) / 3), strict=True))
    ui.drag((18.2, 330), (19, 335), (20.2, 328))
    ui.window.edits.list.setCurrentRow(0)
    mouse(ui.window.canvas, QEvent.Type.MouseMove, ui.at(20.5, 520))
    pause(2)
    shoot(ui, "editing")
    ui.press("Space")


def cleaning(ui, folder):
    """The cough is model-made."""
    clean = 0.7 * shared_stems("caesium")[0][EXCERPT]
    samples, box = spoiled(clean, cough, 14.2, 6, np.random.default_rng(0))
    ui.drop(write(folder / "rehearsal.wav", samples))
    ui.press("M")
    ui.window.display.zoom_to((11, 18))
    ui.window.selection.select(Box(*box), "box")
    ui.press("Shift+Delete")
    ui.settle()
    shoot(ui, "cleaning")


def guitar(ui):
    ui.drop(demo_file())
    ui.separate("neural", model="spleeter")
    for key in ("H", "3"):
        ui.press(key)
    until(lambda: ui.window.azimuth.energy is not None)
    ui.window.azimuth.plot.field.dragged.emit(QRectF(-0.72, np.log2(150), 0.27, 6))
    ui.press("Ctrl+Shift+X")
    ui.name("guitar")
    ui.window.display.zoom_to((2, 12))
    shoot(ui, "azimuth")


def live(ui, card):
    ui.press("Ctrl+L")
    with card.feeding(0.7 * mix_of("caesium")[170 * 44_100 :]):
        ui.will_answer("Start")
        ui.window.live.setup.start.click()
        pause(14)
        ui.window.grab().save(str(IMAGES / "live.png"))


def main():
    models = user_folder("models")
    with tempfile.TemporaryDirectory() as home:
        os.environ["UNMIX_STUDIO_HOME"] = home
        Path(home, "models").symlink_to(models)
        with studio_window() as (ui, card):
            open_song(ui, Path(home))
            four_stems(ui)
            sing(ui)
            practise(ui)
            review(ui)
            a_cappella(ui)
            compare(ui, Path(home))
            cleaning(ui, Path(home))
            guitar(ui)
            live(ui, card)


if __name__ == "__main__":
    main()

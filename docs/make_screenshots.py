"""Makes docs/images by doing the guide's four jobs in the real window.

Run from the checkout, after `python3 run.py test`: `.venv/bin/python -m docs.make_screenshots`
It needs Spleeter installed, and the song caesium from ../shared/songs.
"""

import os
import tempfile
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QRectF, Qt

from studio.audio.files.demo import demo_file
from studio.folders import user_folder
from studio.ui.dialogs.export import ExportDialog
from tests.benchmarks.report import mix_of
from tests.benchmarks.stage import studio_window
from tests.support.driver import mouse, pause, until
from tests.support.files import encode

IMAGES = Path(__file__).parent / "images"


def shoot(ui, name, widget=None):
    ui.drawn()
    pause(0.4)
    (widget or ui.window).grab().save(str(IMAGES / f"{name}.png"))


def karaoke(ui, folder):
    ui.drop(encode(folder / "caesium.m4a", 0.7 * mix_of("caesium"), "aac"))
    ui.separate("neural")
    ui.press("Ctrl+E")
    dialog = ui.dialog(ExportDialog)
    dialog.what.setCurrentIndex(dialog.what.findData("backing"))
    dialog.destination.format.setCurrentText("MP3")
    dialog.destination.folder.setText("~/Music/Karaoke")
    shoot(ui, "export", dialog)
    dialog.reject()


def a_cappella(ui):
    ui.window.display.zoom_to((181, 193))
    ui.drag((182, None), (192, None))
    for key in ("L", "Esc", "B", "Space"):
        ui.press(key)
    ui.drag(*zip(np.linspace(183, 186, 20), 265 + 6 * np.sin(np.arange(20) / 3), strict=True))
    ui.drag((188.2, 330), (189, 335), (190.2, 328))
    ui.window.docks["history"].raise_()
    mouse(ui.window.canvas, QEvent.Type.MouseMove, ui.at(190.5, 520))
    pause(3)
    shoot(ui, "editing")
    ui.press("Space")


def compare(ui):
    ui.window.docks["takes"].raise_()
    for method in ("blend", "hpss"):
        ui.separate(method)
    ui.press(".")
    ui.press("2")
    ui.press("M")
    ui.drag((184, 400), (187, 3000))
    ui.drag((187, 400), (189.5, 1200), keys=Qt.KeyboardModifier.ShiftModifier)
    shoot(ui, "takes")


def guitar(ui):
    ui.will_answer("Discard")
    ui.drop(demo_file())
    ui.press("H")
    ui.window.docks.reveal("azimuth")
    until(lambda: ui.window.azimuth.energy is not None)
    ui.window.azimuth.plot.field.dragged.emit(QRectF(-0.72, np.log2(150), 0.27, 6))
    ui.press("Ctrl+Return")
    ui.settle()
    ui.window.display.zoom_to((2, 12))
    shoot(ui, "azimuth")


def live(ui, card):
    ui.press("Ctrl+L")
    with card.feeding(0.7 * mix_of("caesium")[170 * 44_100 :]):
        ui.will_answer("Start")
        ui.window.live.start.click()
        pause(14)
        ui.window.grab().save(str(IMAGES / "live.png"))


def main():
    models = user_folder("models")
    with tempfile.TemporaryDirectory() as home:
        os.environ["UNMIX_STUDIO_HOME"] = home
        Path(home, "models").symlink_to(models)
        with studio_window() as (ui, card):
            karaoke(ui, Path(home))
            a_cappella(ui)
            compare(ui)
            guitar(ui)
            live(ui, card)


if __name__ == "__main__":
    main()

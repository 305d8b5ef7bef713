"""Finding controls that are cut off, squeezed or on top of each other. Run as a program, it looks at 200% scale."""

import os
import sys
import tempfile
from itertools import combinations
from pathlib import Path

from PySide6.QtCore import QPoint, QRect
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QLabel,
    QSlider,
)

from studio.limits import MAX_STEMS
from studio.project.document import Marker
from studio.ui.state.views import VIEWS
from studio.ui.theme import apply_theme
from studio.ui.window import Window
from studio.ui.worker import Task
from tests.support.band import open_four_stems
from tests.support.driver import Driver, pause

_KINDS = (QAbstractButton, QAbstractItemView, QAbstractSpinBox, QComboBox, QLabel, QSlider)


def _text_width(control):
    wraps = isinstance(control, QLabel) and control.wordWrap()
    if wraps or not isinstance(control, QLabel | QAbstractButton):
        return 0
    shows_text = not hasattr(control, "toolButtonStyle") or control.toolButtonStyle().value
    return control.fontMetrics().horizontalAdvance(control.text().replace("&", "")) if shows_text else 0


def misfits(window):
    """What is wrong with the controls that are in sight, in words."""
    controls = [each for kind in _KINDS for each in window.findChildren(kind) if each.isVisible()]
    controls = [each for each in controls if each.window() is window and not each.rect().isEmpty()]
    names = {each: each.accessibleName() or getattr(each, "text", each.objectName)() for each in controls}
    places = {each: QRect(each.mapTo(window, QPoint()), each.size()) for each in controls}

    def is_cut(control):
        parent = control
        while (parent := parent.parentWidget()) is not None:
            if not QRect(parent.mapTo(window, QPoint()), parent.size()).contains(places[control]):
                return True
        return False

    faults = [f"{names[each]} is cut off" for each in controls if is_cut(each)]
    faults += [f"{names[each]} is squeezed" for each in controls if _text_width(each) > each.width()]
    return faults + [
        f"{names[one]} overlaps {names[other]}"
        for one, other in combinations(controls, 2)
        if places[one].intersects(places[other]) and not (one.isAncestorOf(other) or other.isAncestorOf(one))
    ]


def misfits_in_every_view(ui, folder):
    """At 1280x720, with a job on show and every lane, and with four stems and then the most."""
    window, faults = ui.window, []
    window.showNormal()
    window.resize(1280, 720)
    open_four_stems(ui, folder)
    window.markers.put(Marker(1, "Verse"))
    window.mixer.set_fader("bass", -12)
    window.mixer.set_master(12)
    window.selecting.select_all()
    window.tool_settings.set("tool", "wand")
    window.jobs.long.submit(Task("Separating", lambda job: job.wait(100)))
    for count in (4, MAX_STEMS):
        while len(ui.work.names) < count:
            ui.work.update(ui.work.document.with_stem(f"a rather long name {len(ui.work.names)}"))
        for name, view in VIEWS.items():
            for page in view.pages or [""]:
                window.docks.reveal(page) if page else window.views.show(name)
                pause(0.03)
                faults += [f"{name}, {page}, {count} stems: {fault}" for fault in misfits(window)]
    return faults + ["The window has grown"] * (window.size().toTuple() != (1280, 720))


if __name__ == "__main__":
    os.environ.update(QT_QPA_PLATFORM="offscreen", QT_SCALE_FACTOR="2")
    apply_theme(QApplication([]))
    with tempfile.TemporaryDirectory() as scratch:
        driver = Driver(Window())
        found = misfits_in_every_view(driver, Path(scratch))
        driver.window.shut_down()
        sys.exit("\n".join(found) or (driver.window.devicePixelRatio() != 2 and "The scale is not 200%.") or 0)

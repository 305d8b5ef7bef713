"""At 1280x720, nothing that a newcomer meets is squeezed or cut off."""

import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLabel, QToolBar

from studio.ui.tools.toolbox import TOOLS
from studio.ui.worker import Task
from tests.support.band import open_four_stems
from tests.support.driver import pause, until
from tests.support.fit import misfits_in_every_view
from tests.support.sounds import ROOT


def squeezed(bar):
    controls = [each for kind in (QAbstractButton, QComboBox, QLabel) for each in bar.findChildren(kind)]
    return [
        each.accessibleName() or each.text()
        for each in controls
        if each.isVisible() and each.width() < each.minimumSizeHint().width()
    ]


def test_the_bars_are_shown_whichever_page_came_before(ui):
    for _ in range(2):
        assert [bar.isVisible() for bar in ui.window.findChildren(QToolBar)] == [True] * 2
        ui.press("Ctrl+L")
        ui.press("Ctrl+L")


@pytest.mark.parametrize("added", [[], ["cough"]])
def test_every_tools_options_fit_their_panel(ui, added):
    ui.work.update(replace(ui.work.document, added=tuple(added)))
    ui.separate("repet")
    ui.separate("hpss")
    ui.press("Ctrl+A")
    for action in ("take", "select", "move:vocals"):
        ui.window.tool_settings.set("mode", action)
        for tool in TOOLS:
            ui.window.tool_settings.set("tool", tool)
            pause(0.02)
            assert ui.window.options.widget().size() == ui.window.options.viewport().size(), tool
    assert not squeezed(ui.window.takes) + squeezed(ui.window.method)


@pytest.mark.parametrize("method", ["neural", "blend", "neighbours", "kam", "hpss", "pan", "repet"])
def test_the_main_settings_need_no_scrolling(ui, spleeter, method):
    ui.window.methods.choose(method)
    pause(0.05)
    form = ui.window.method.form
    assert not [name for name, field in form.fields.items() if field.isVisible() and field.visibleRegion().isEmpty()]


def test_in_a_narrow_window_the_bars_scroll_instead_of_squeezing(ui):
    ui.window.showNormal()
    ui.window.resize(860, 520)
    ui.press("W")
    until(lambda: ui.window.width() == 860)
    pause(0.1)
    assert not [name for bar in ui.window.findChildren(QToolBar) for name in squeezed(bar)]


def test_at_900_by_600_a_song_does_not_grow_the_window_and_cancel_stays_in_sight(new_window, tmp_path):
    ui = new_window()
    ui.window.showNormal()
    ui.window.resize(900, 600)
    until(lambda: ui.window.width() == 900)
    open_four_stems(ui, tmp_path)
    ui.press("Ctrl+B")
    ui.window.notices.tell("A warning that goes on. " * 12, warning=True)
    ui.window.jobs.long.submit(Task("A long name " * 9, lambda job: job.wait(100)))
    pause(0.2)
    assert ui.window.size().toTuple() == (900, 600)
    for part in (ui.window.progress.bar, ui.window.progress.cancel):
        assert part.visibleRegion().boundingRect() == part.rect()


def test_a_notice_neither_covers_nor_moves_the_picture(ui):
    canvas, strip = ui.window.canvas, ui.window.notice
    ui.window.notices.dismiss()
    pause(0.05)
    before = canvas.geometry()
    ui.window.notices.tell("Exported.", files=(Path("a.vocals.wav"),))
    pause(0.05)
    assert canvas.geometry() == before
    assert strip.mapToGlobal(QPoint()).y() > canvas.mapToGlobal(canvas.rect().bottomLeft()).y()


def test_nothing_is_cut_off_or_overlaps_in_any_view(new_window, tmp_path):
    assert misfits_in_every_view(new_window(), tmp_path) == []


@pytest.mark.skipif(sys.platform == "win32", reason="Qt has no fonts off screen on Windows")
def test_nor_at_twice_the_scale():
    run = subprocess.run([sys.executable, "-m", "tests.support.fit"], cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize(("release", "azimuth", "queue"), [("1.0.0", True, False), ("2.0.0", False, True)])
def test_a_layout_of_docks_from_an_earlier_release_opens_well(new_window, home, song, release, azimuth, queue):
    """In the one from 2.0.0, Method was dragged to the left, Stems and the map were closed, and the queue was open."""
    (home / "settings").mkdir()
    shutil.copy(ROOT / "tests" / "fixtures" / f"settings-{release}.ini", home / "settings" / "settings.ini")
    ui = new_window()
    ui.drop(song)
    window = ui.window
    assert all(part.isVisible() for part in (window.method, window.stems, window.canvas, window.transport))
    assert (window.azimuth.isVisible(), window.queue.isVisible(), window.display.range_db) == (azimuth, queue, 80)
    assert window.docks.column.x() > window.canvas.width() > 600


def test_the_map_gives_way_to_the_queue_so_that_the_method_page_need_not_scroll(ui):
    window = ui.window
    for keys, has_map in (("Ctrl+B", False), ("Ctrl+B", True), ("Ctrl+B", False), ("F8", True)):
        ui.press(keys)
        pause(0.05)
        assert window.azimuth.isVisible() == has_map
        assert window.method.isVisible()
        assert has_map or not window.method.verticalScrollBar().maximum()

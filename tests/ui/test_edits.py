"""Edits that can be changed one at a time."""

import cProfile
import pstats
from functools import partial

import pytest
from PySide6.QtCore import Qt

from studio.editing.actions import TO_BACKING
from studio.editing.shapes import Box, bounds
from studio.editing.strokes import Stroke
from tests.support.band import KEYS, VOICE, open_four_stems, tones_in
from tests.support.driver import click_row, pause


@pytest.fixture
def ui(new_window, tmp_path):
    return open_four_stems(new_window(), tmp_path)


def paint_three(ui):
    """The voice goes to the backing at 1 s, 3 s and 5 s."""
    ui.press("B")
    for at in (1, 3, 5):
        ui.drag((at - 0.5, VOICE), (at + 0.5, VOICE))
    ui.press("F7")
    pause(0.02)
    return ui.window.edits


def voice(ui, stem="vocals"):
    return [tones_in(ui.stem(stem), at - 0.2, at + 0.2).get(VOICE, 0) for at in (1, 3, 5)]


def test_clicking_an_edit_changes_nothing_and_delete_removes_just_that_one(ui):
    ui.press("Ctrl+A")
    panel = paint_three(ui)
    before = ui.drawn()
    click_row(panel.list, 0)
    assert voice(ui) == [0, 0, 0]
    assert ui.drawn() != before
    ui.press("Delete")
    assert (voice(ui), panel.list.count()) == ([1, 0, 0], 2)
    ui.press("Ctrl+Z")
    assert voice(ui) == [0, 0, 0]


def test_an_edit_is_switched_off_weakened_and_redirected_and_each_is_undone(ui):
    panel = paint_three(ui)
    panel.list.item(0).setCheckState(Qt.CheckState.Unchecked)
    click_row(panel.list, 1)
    panel.strength.setValue(40)
    click_row(panel.list, 2)
    panel.destination.setCurrentText("To bass")
    panel.destination.activated.emit(panel.destination.currentIndex())
    assert (voice(ui), voice(ui, "bass")) == ([1, 0.6, 0], [0, 0, 1])
    assert [panel.list.item(row).text() for row in (1, 2)] == [
        "Brush: vocals to other, 40%, at 0:02",
        "Brush: vocals to bass, at 0:04",
    ]
    for _ in range(3):
        ui.press("Ctrl+Z")
    assert (voice(ui), voice(ui, "other")) == ([0, 0, 0], [1, 1, 1])


def test_a_click_on_the_canvas_picks_the_edit_there(ui):
    panel = paint_three(ui)
    ui.press("H")
    for point, row in (((3, VOICE), 1), ((3, KEYS), -1)):
        ui.drag(point)
        assert panel.list.currentRow() == row


def test_several_undone_edits_can_be_put_back_after_a_new_one(ui):
    panel = paint_three(ui)
    for keys in ("Ctrl+Z", "Ctrl+Z", "M"):
        ui.press(keys)
    ui.drag((1, 5000), (2, 9000))
    ui.press("V")
    assert "edits that you undid are kept" in ui.window.notice.text.text()
    assert panel.list.item(1).text().startswith("Box: to vocals")
    panel.list.item(3).setCheckState(Qt.CheckState.Checked)
    assert voice(ui) == [0, 1, 0]


def test_inpainting_acts_on_a_stroke_that_is_newer_than_the_selection_and_says_so(ui):
    ui.drag((1, None), (5, None))
    ui.press("B")
    ui.drag((2.9, VOICE), (3.1, VOICE))
    hole = tones_in(ui.stem(), 2.95, 3.05).get(VOICE, 0)
    ui.press("Shift+I")
    assert "Rebuilding where this edit lies: Brush" in ui.window.notice.text.text()
    ui.settle()
    assert bounds(ui.work.stems.strokes[-1].shape)[:2] == pytest.approx((2.8, 3.2), abs=0.05)
    assert tones_in(ui.stem(), 2.95, 3.05)[VOICE] > hole + 0.2


def test_painting_with_bypass_latched_shows_the_edit(ui):
    ui.press("2")
    ui.window.commands["bypass"].trigger()
    paint_three(ui)
    assert (ui.window.commands["bypass"].isChecked(), tones_in(ui.heard(), 0.8, 1.2)) == (False, {})


def test_one_more_stroke_makes_no_more_calls_in_a_long_history_than_in_a_short_one(ui):
    def calls_after(count):
        document = ui.work.document
        for _ in range(count):
            document = document.with_edit("box", [Stroke(Box(0, 1, 100, 101), TO_BACKING)])
        ui.work.update(document)
        profile = cProfile.Profile()
        for paint in (ui.window.editor.paint, partial(profile.runcall, ui.window.editor.paint)):
            paint([Box(4, 5)], "move:vocals", "box")
        return pstats.Stats(profile).total_calls

    few, many = calls_after(5), calls_after(600)
    assert (many < few + 100, ui.window.edits.list.count()) == (True, 609)

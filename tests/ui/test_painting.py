"""Mouse gestures in the real window, checked in the exported audio."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from studio.ui.dialogs.repeats import RepeatsDialog
from tests.support.driver import LEFT, until
from tests.support.sounds import RATE, amplitude, noise, stems, tone, write

PARTIALS = (400, 800, 1200, 3000)
SHIFT, ALT = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.AltModifier


@pytest.fixture
def ui(new_window, tmp_path):
    """Four steady partials, all of them in the vocals."""
    driver = new_window()
    driver.drop(
        write(
            tmp_path / "a.wav",
            sum(tone(hz, 6, level=0.1, gains=(1, 0.97)) for hz in PARTIALS) + noise(6 * RATE, level=1e-3),
        )
    )
    driver.separate("pan", inpaint=False)
    return driver


@pytest.fixture
def left(ui, tmp_path_factory):
    """How much of each partial is in the exported vocals, at each of some moments."""

    def measure(*moments):
        vocals = ui.export(tmp_path_factory.mktemp("out"), "vocals")["vocals"]
        return [[round(10 * amplitude(vocals, hz, at - 0.1, at + 0.1), 1) for hz in PARTIALS] for at in moments]

    return measure


def test_the_brush_removes_what_it_crosses_and_the_eraser_and_undo_restore_it(ui, left):
    ui.press("B")
    ui.drag((1, 800), (5, 800))
    assert left(0.4, 2, 4) == [[1, 1, 1, 1], [1, 0, 1, 1], [1, 0, 1, 1]]
    ui.press("E")
    ui.drag((3.5, 800), (4.5, 800))
    assert left(2, 4) == [[1, 0, 1, 1], [1, 1, 1, 1]]
    assert [ui.window.edits.list.item(row).text() for row in (0, 1)] == [
        "Brush: to backing, at 0:01",
        "Eraser: erase edits, at 0:03",
    ]
    ui.press("Ctrl+Z")
    assert left(4) == [[1, 0, 1, 1]]
    ui.press("Ctrl+Z")
    assert left(4) == [[1, 1, 1, 1]]
    ui.press("Ctrl+Shift+Z")
    assert left(4) == [[1, 0, 1, 1]]


def test_scribbling_at_half_opacity_does_not_build_up(ui, left):
    ui.press("B")
    ui.window.options.sliders["opacity"].setValue(50)
    ui.drag(*[(1, 3000), (5, 3000)] * 4)
    assert left(3) == [[1, 1, 1, 0.5]]


def test_the_harmonics_brush_snaps_to_a_partial_and_takes_its_multiples(ui, left):
    ui.press("N")
    ui.drag((1, 418), (3, 385), (5, 410))
    assert left(0.4, 3) == [[1, 1, 1, 1], [0, 0, 0, 1]]


@pytest.mark.parametrize(
    ("key", "places", "expected"),
    [
        ("M", [(1, 600), (3, 1600)], [[1, 0, 0, 1], [1, 1, 1, 1]]),
        ("T", [(1, 600), (3, 700)], [[0, 0, 0, 0], [1, 1, 1, 1]]),
        ("F", [(1, 600), (1.1, 1600)], [[1, 0, 0, 1], [1, 0, 0, 1]]),
        ("O", [(1, 250), (1, 6000), (3, 6000), (3, 600), (5, 600), (5, 250)], [[0, 0, 0, 0], [0, 1, 1, 1]]),
        ("W", [(3, 3000)], [[1, 1, 1, 0], [1, 1, 1, 0]]),
    ],
)
def test_each_selection_tool_selects_its_shape(ui, left, key, places, expected):
    ui.press(key)
    ui.window.options.sliders["feather"].setValue(0)
    ui.drag(*places)
    ui.settle()
    ui.press("Delete")
    np.testing.assert_allclose(left(2, 4), expected, atol=0.11)


def test_shift_adds_and_alt_subtracts(ui, left):
    ui.press("M")
    ui.drag((1, 250), (3, 1600))
    ui.drag((3.5, 2000), (5, 5000), keys=SHIFT)
    ui.drag((0.5, 600), (3.2, 1000), keys=ALT)
    ui.press("Delete")
    assert left(2, 4) == [[0, 1, 0, 1], [1, 1, 1, 0]]


def test_a_selection_can_come_from_another_take_and_strokes_survive_a_change_of_take(ui, left):
    ui.separate("pan", inpaint=False, low_cut_hz=1000)
    ui.drag((1, None), (3, None))
    ui.press("Shift+V")
    assert left(2, 4) == [[1, 1, 1, 1], [0, 0, 1, 1]]
    ui.separate("pan", inpaint=False, low_cut_hz=2000)
    assert left(2, 4) == [[1, 1, 1, 1], [0, 0, 0, 1]]
    ui.press(",")
    assert left(2, 4) == [[1, 1, 1, 1], [0, 0, 1, 1]]


def test_a_preview_gives_only_its_own_stretch_to_another_take(ui, left):
    ui.drag((1, None), (3, None))
    ui.window.methods.choose("pan", {"low_cut_hz": 1000})
    ui.press("Ctrl+Shift+Return")
    ui.settle()
    ui.press(",")
    ui.drag((4, None), (5, None))
    ui.press("Shift+V")
    assert "covers only 0:01 to 0:03" in ui.window.notice.text.text()
    ui.press("Ctrl+A")
    ui.window.options.takes.aboutToShow.emit()
    ui.window.options.takes.actions()[0].trigger()
    assert left(0.4, 2, 4) == [[1, 1, 1, 1], [0, 0, 1, 1], [1, 1, 1, 1]]


def test_repeats_are_sought_of_the_stroke_or_the_selection_whichever_is_newer(ui):
    ui.drag((1, None), (5, None))
    ui.press("B")
    ui.drag((2, 800), (2.5, 800))
    assert ui.window.selection.subject().shapes[0] is ui.work.document.history.strokes[0].shape
    ui.drag((3, None), (4, None))
    assert ui.window.selection.subject().shapes[0] is ui.window.selection.shape


def test_edits_are_marked_and_a_held_key_bypasses_them_for_eye_and_ear(ui):
    def heard():
        return round(10 * amplitude(ui.window.listening.player._request.source[:], 800, 2, 3), 1)

    ui.press("2")
    before = ui.drawn()
    ui.press("B")
    ui.drag((1, 800), (5, 800))
    ui.press("H")
    marked = ui.drawn()
    ui.press("5")
    assert before != marked != ui.drawn() != before
    QTest.keyPress(ui.window.canvas, Qt.Key.Key_C)
    above_the_caption = before.rect().adjusted(0, 0, 0, -30)
    assert (ui.drawn().copy(above_the_caption), heard()) == (before.copy(above_the_caption), 1)
    QTest.keyRelease(ui.window.canvas, Qt.Key.Key_C)
    assert heard() == 0


def test_listening_to_a_selection_plays_it_alone(ui, sound_card):
    ui.press("M")
    ui.drag((1, 600), (5, 1000))
    ui.press("S")
    until(lambda: ui.window.listening.position_s > 1.3)
    with sound_card.capture() as heard:
        until(lambda: len(heard()) > RATE)
        levels = np.median(
            [[amplitude(heard(), hz, at, at + 0.1) for hz in PARTIALS] for at in np.arange(9) / 10], axis=0
        )
    assert levels == pytest.approx([0, 0.1, 0, 0], abs=0.005)


def test_a_cough_is_inpainted_at_every_ticked_repeat_as_one_step(new_window, tmp_path):
    backing = stems()[1]
    damaged, ui = backing.copy(), new_window()
    for start in (5, 13, 22):
        damaged[start * RATE :][:11_025] += noise(11_025, level=0.4)
    ui.drop(write(tmp_path / "a.wav", damaged))
    ui.drag((12.85, None), (13.4, None))
    ui.press("Ctrl+F")
    dialog = ui.dialog(RepeatsDialog)
    assert sorted(dialog.list.item(row).text()[:4] for row in (1, 2)) == ["0:04", "0:21"]
    dialog.list.item(1).setCheckState(Qt.CheckState.Checked)
    ticked = int(dialog.list.item(1).text()[2:4]) + 1
    dialog.action.setCurrentText("Rebuild backing")
    QTest.mouseClick(dialog.go, LEFT)
    ui.settle()
    repaired = ui.export(tmp_path / "out", "backing")["backing"]
    assert {start for start in (5, 13, 22) if repaired[start * RATE :][:11_025].std() < 0.15} == {13, ticked}
    assert len(ui.work.document.history.steps) == 1


def test_with_nothing_to_draw_on_it_says_so(ui):
    ui.press("Ctrl+A")
    ui.press("I")
    ui.settle()
    assert "nothing to draw on" in ui.window.notice.text.text()
    assert not ui.work.document.history.steps

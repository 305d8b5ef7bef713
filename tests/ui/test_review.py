"""Review, by keyboard alone."""

import numpy as np
import pytest

import studio
from studio.ui.dialogs.repeats import RepeatsDialog
from tests.support.band import BASS, GUITAR, KEYS, VOICE, full, parts, tones_in
from tests.support.driver import click, until
from tests.support.edits import take_of
from tests.support.sounds import RATE, write

PHRASES = (4, 14, 24)


@pytest.fixture
def ui(new_window, tmp_path):
    """The keys play along with three sung phrases, the second loudest. The take in use gives them to the vocals."""
    band, ui = parts(30), new_window()
    keys, voice = np.zeros((2, 30 * RATE, 2), np.float32)
    envelope = np.minimum(3 * np.hanning(3 * RATE), 1)[:, None]
    for start, level in zip(PHRASES, (0.7, 1, 0.5), strict=True):
        keys[start * RATE :][: 3 * RATE] = level * band[KEYS][: 3 * RATE] * envelope
        voice[start * RATE :][: 3 * RATE] = band[VOICE][: 3 * RATE] * envelope
    band[VOICE] = voice
    ui.drop(write(tmp_path / "a.wav", band[VOICE] + band[GUITAR] + band[BASS] + keys))
    right, wrong = take_of("Right", vocals=band[VOICE]), take_of("Wrong", vocals=band[VOICE] + keys, bass=band[BASS])
    ui.work.update(ui.work.document.with_take(right).with_take(wrong))
    ui.press("F4")
    ui.settle()
    return ui


def test_the_worst_passage_is_looped_and_each_key_plays_its_choice_without_keeping_it(ui):
    (start, end), view = ui.window.loop.active, ui.window.display.view
    assert start - 1 < view.start < start < 14.3 < 16.7 < end < view.end < end + 1
    assert (ui.window.review.list.count(), ui.window.listening.player.playing) == (3, True)
    for key, expected in (
        ("U", full(VOICE)),
        ("J", {VOICE: 1, KEYS: 0.5}),
        ("D", {}),
        ("P", {VOICE: 1, KEYS: 1, GUITAR: 0.5}),
        ("Y", full(VOICE, KEYS, GUITAR)),
        ("Q", full(VOICE, KEYS)),
    ):
        ui.press(key)
        assert tones_in(ui.heard(), 15.3, 15.7) == expected
    for key in ("D", "Esc"):
        ui.press(key)
    assert (ui.work.stems.strokes, ui.window.loop.active, ui.window.mixer.monitor) == ((), None, "mix")


def test_return_keeps_each_choice_as_an_edit_with_no_click_and_export_follows(ui, tmp_path):
    for key in ("U", "Return", "Return", "Right", "Return"):
        ui.press(key)
    assert [edit.tool for edit in ui.work.document.history.edits.values()] == ["review"] * 2
    vocals = ui.export(tmp_path / "out", None)["vocals"]
    assert [KEYS in tones_in(vocals, at + 1, at + 2) for at in PHRASES] == [True, False, False]
    assert abs(np.diff(vocals[10 * RATE : -RATE], axis=0)).max() < 1.05 * 0.1 * 2 * np.pi * VOICE / RATE
    assert tones_in(ui.stem("bass"), 15, 16) == full(BASS)


def test_what_was_reviewed_is_remembered_in_the_project(ui, new_window, tmp_path):
    ui.press("Return")
    studio.Project(ui.work.document).save(tmp_path / "a.unmix")
    again = new_window()
    again.drop(tmp_path / "a.unmix")
    again.press("F4")
    again.settle()
    rows = again.window.review.list
    assert ([rows.item(row).text().endswith("reviewed") for row in range(3)], rows.currentRow()) == (
        [True, False, False],
        1,
    )


def test_a_kept_fix_is_offered_to_the_passages_repeats(ui):
    for key in ("U", "Return"):
        ui.press(key)
    until(ui.window.notice.offer.isVisible)
    click(ui.window.notice.offer)
    dialog = ui.dialog(RepeatsDialog)
    assert (dialog.action.currentText(), len(ui.work.document.history.edits)) == ("The same: from Right", 1)
    dialog._tick_all()
    click(dialog.go)
    assert [KEYS in tones_in(ui.stem(), at + 1, at + 2) for at in PHRASES] == [False] * 3


def test_a_stem_that_no_other_method_gives_is_refused_with_the_reason(ui):
    ui.window.mixer.choose("bass")
    ui.press("F4")
    assert "No other take has the stem bass" in ui.dismiss_error()


def test_with_one_take_it_makes_a_second_opinion_and_keeps_using_the_first(new_window, song):
    ui = new_window()
    ui.drop(song)
    ui.separate("repet")
    ui.press("F4")
    until(lambda: ui.window.reviewing.passages is not None)
    assert ([take.name for take in ui.work.document.takes], ui.work.take.name) == (["REPET", "Blend"], "REPET")


def test_where_the_takes_agree_it_says_so(new_window, song):
    ui = new_window()
    ui.drop(song)
    for _ in range(2):
        ui.separate("repet")
    ui.press("F4")
    ui.settle()
    assert ("takes agree" in ui.window.notice.text.text(), ui.window.review.list.count()) == (True, 0)


def test_a_stroke_during_a_review_is_heard_and_a_save_keeps_the_users_own_mixer(ui):
    for key in ("D", "B", "X"):
        ui.press(key)
    ui.drag((15, GUITAR), (16, GUITAR))
    assert tones_in(ui.heard(), 15.3, 15.7) == full(VOICE, KEYS, GUITAR)
    saved = ui.window.files._snapshot().window_state
    assert (saved["vocals_solo"], "loop_start" in saved) == (False, False)

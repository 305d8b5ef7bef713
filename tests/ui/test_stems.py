"""Any number of stems, in the real window."""

import numpy as np
import pytest
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QFileDialog, QLabel

from studio.limits import MAX_STEMS
from studio.ui.dialogs.export import ExportDialog
from studio.ui.theme import STEM_COLOURS
from tests.support.band import BASS, DRUMS, GUITAR, HZ, KEYS, VOICE, full, open_four_stems, parts, tones_in
from tests.support.driver import click
from tests.support.edits import take_of
from tests.support.sounds import RATE, amplitude, read, tone, write

# Machado, Oliveira and Fernandes (2009), at full severity: protanopia, deuteranopia and tritanopia.
COLOUR_BLINDNESS = (
    [[0.152286, 1.052583, -0.204868], [0.114503, 0.786281, 0.099216], [-0.003882, -0.048116, 1.051998]],
    [[0.367322, 0.860646, -0.227968], [0.280085, 0.672501, 0.047413], [-0.011820, 0.042940, 0.968881]],
    [[1.255528, -0.076749, -0.178779], [-0.078411, 0.930809, 0.147602], [0.004733, 0.691367, 0.303900]],
)


@pytest.fixture
def ui(new_window, tmp_path):
    return open_four_stems(new_window(), tmp_path)


def test_a_guitar_is_split_off_a_cough_painted_away_the_rest_exported_and_the_project_reopens(
    new_window, tmp_path, monkeypatch
):
    band, ui = parts(6), new_window()
    cough = np.pad(tone(7000, 0.5, level=0.1), ((3 * RATE, 5 * RATE // 2), (0, 0)))
    ui.drop(write(tmp_path / "a.wav", band[VOICE] + band[GUITAR] + band[KEYS] + cough))
    ui.separate("pan", inpaint=False, high_cut_hz=1000)
    ui.window.azimuth.plot.field.dragged.emit(QRectF(-0.8, 7, 0.4, 7))
    asked = ui.will_answer("An instrument…")
    ui.press("Ctrl+Return")
    assert "off centre" in asked[0]
    ui.name("guitar")
    ui.press("Ctrl+N")
    ui.name("cough")
    ui.press("B")
    ui.drag((2.8, 7000), (3.7, 7000))
    click(ui.window.stems.strips["guitar"].mute)
    written = ui.export(tmp_path / "out", None)
    assert {name: tones_in(samples) for name, samples in written.items()} == {"no-guitar": full(VOICE, KEYS)}

    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "work.unmix"), ""))
    assert ui.window.windowHandle().title() == "a* - Unmix Studio"
    ui.press("Ctrl+S")
    ui.settle()
    assert ui.window.windowHandle().title() == "work - Unmix Studio"
    again = new_window()
    again.drop(tmp_path / "work.unmix")
    assert [tones_in(again.stem(name)) for name in again.work.names.values()] == [
        full(VOICE),
        full(GUITAR),
        {},
        full(KEYS),
    ]
    assert amplitude(again.stem("cough"), 7000, 3.1, 3.4) == pytest.approx(0.1, abs=0.01)
    np.testing.assert_array_equal(again.heard(), ui.heard())


def test_keys_mutes_solos_and_faders_say_what_is_heard(ui):
    strips = ui.window.stems.strips
    for act, expected in (
        ("2", full(VOICE)),
        (strips["bass"].solo, full(VOICE, BASS)),
        ("3", full(DRUMS, BASS, GUITAR, KEYS)),
        (strips[""].mute, full(DRUMS, BASS)),
        ("Shift+Down", full(DRUMS, BASS) | {VOICE: 0.8}),
        ("Alt+Down", full(DRUMS, BASS) | {VOICE: 0.8}),
        ("Shift+M", full(BASS) | {VOICE: 0.8}),
        ("1", full(*HZ) | {VOICE: 0.8}),
    ):
        ui.press(act) if isinstance(act, str) else click(act)
        assert tones_in(ui.heard()) == expected


def test_the_canvas_draws_the_audible_stems_in_their_colours(ui):
    def nearest_colour(image, hz):
        seen = np.array(QColor(image.pixel(ui.at(3, hz).toPoint())).getRgb()[:3])
        own = np.array([QColor(name).getRgb()[:3] for name in STEM_COLOURS[:4]])
        return None if seen.max() < 40 else int(np.argmax(own @ seen / np.linalg.norm(own, axis=1)))

    ui.window.display.set("range_db", 40)
    for key in ui.work.names:
        ui.window.mixer.set_fader(key, -6)
    image = ui.drawn()
    assert [nearest_colour(image, hz) for hz in (VOICE, KEYS, BASS, DRUMS)] == [0, 1, 2, 3]
    click(ui.window.stems.strips["bass"].mute)
    image = ui.drawn()
    assert [nearest_colour(image, hz) for hz in (VOICE, BASS)] == [0, None]


@pytest.mark.parametrize("eye", [np.eye(3), *COLOUR_BLINDNESS])
def test_the_colours_differ_to_every_eye(eye):
    rgb = np.array([QColor(name).getRgbF()[:3] for name in STEM_COLOURS])
    linear = np.clip(((rgb + 0.055) / 1.055) ** 2.4 @ np.transpose(eye), 0, 1)
    to_xyz = [[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]]
    x, y, z = np.cbrt(linear @ np.transpose(to_xyz)).T
    lab = np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])
    apart = np.linalg.norm(lab[:, None] - lab, axis=2) + 999 * np.eye(MAX_STEMS)
    assert apart[:4, :4].min() > 45
    assert apart[:8, :8].min() > 25
    assert apart.min() > 18


def test_a_move_takes_from_the_stems_that_are_shown_or_from_the_chosen_one(ui):
    click(ui.window.stems.strips["drums"].solo)
    ui.drag((0.5, None), (2.5, None))
    ui.press("V")
    ui.press("1")
    ui.drag((3, None), (5.5, None))
    ui.window.options.source.setCurrentText("from bass")
    ui.press("V")
    assert [tones_in(ui.stem(), at, at + 1) for at in (1, 4)] == [full(VOICE, DRUMS), full(VOICE, BASS)]


def test_to_backing_leaves_the_drums_and_bass_alone(ui):
    ui.press("Ctrl+A")
    ui.press("Delete")
    expected = [{}, full(DRUMS), full(BASS), full(VOICE, GUITAR, KEYS)]
    assert [tones_in(ui.stem(name)) for name in ui.work.names.values()] == expected


def test_a_stem_is_renamed_with_any_text_and_a_name_in_use_is_refused(ui, tmp_path):
    click(ui.window.stems.strips["bass"].name)
    ui.press("Shift+F2")
    ui.name("Drums")
    assert "already a stem" in ui.dialog().problem.text()
    ui.name("<b>&/..")
    assert ui.window.stems.strips["bass"].name.text() == "<b>&&/.."
    assert "&lt;b&gt;&amp;/.." in ui.window.stems.strips["bass"].name.toolTip()
    for keys in ("Alt+Up", "Alt+Down"):
        ui.press(keys)
    naming = [each for each in ui.window.findChildren(QLabel) if "<b>" in each.text()]
    assert {each.textFormat() for each in naming} == {Qt.TextFormat.PlainText}
    ui.export(tmp_path / "out", "only <b>&/..")
    (written,) = (tmp_path / "out").iterdir()
    assert (written.name, tones_in(read(written))) == ("band.%3Cb%3E&%2F...wav", full(BASS))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (["3"], full(DRUMS, BASS, GUITAR, KEYS)),
        (["Shift+Down"] * 7, full(*HZ) | {VOICE: 0.2}),
        (["Ctrl+A", "Delete", "2", "C"], full(VOICE)),
        (["Alt+Down", "Shift+M", "Alt+Down", "Shift+M"], full(VOICE, GUITAR, KEYS)),
    ],
)
def test_export_opens_on_just_what_is_heard(ui, tmp_path, keys, expected):
    for key in keys:
        ui.window.commands["bypass"].trigger() if key == "C" else ui.press(key)
    heard = ui.heard()
    (written,) = ui.export(tmp_path / "out", None).values()
    assert tones_in(written) == expected
    np.testing.assert_allclose(written, heard, atol=1e-7)


def test_what_listen_plays_is_what_is_exported(ui, tmp_path):
    ui.press("M")
    ui.drag((1, 900), (5, 2400))
    ui.press("S")
    (written,) = ui.export(tmp_path / "out", None, range=None).values()
    assert (len(written) / RATE, tones_in(written)) == (pytest.approx(4, abs=0.01), full(GUITAR, KEYS))


def test_any_stems_are_ticked_and_mixed_into_one_file(ui, tmp_path):
    ui.press("Ctrl+E")
    dialog = ui.dialog(ExportDialog)
    dialog.what.setCurrentText("The stems that I tick")
    for control in (dialog.ticks["vocals"], dialog.ticks[""], dialog.together):
        control.click()
    dialog.destination.folder.setText(str(tmp_path / "out"))
    click(dialog.go)
    ui.settle()
    assert tones_in(read(tmp_path / "out" / "band.drums+bass.wav")) == full(DRUMS, BASS)


def test_a_stem_keeps_its_colour_when_the_take_changes(ui):
    ui.work.update(ui.work.document.with_stem("cough"))
    before = ui.window.stems.strips["cough"].meter.tint
    ui.work.update(ui.work.document.with_take(take_of(vocals=parts(6)[VOICE])))
    assert ui.window.stems.strips["cough"].meter.tint == before

"""The stems' lanes, the master level and the clip light."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor

from studio.audio.playback import output
from studio.audio.playback.portaudio import DeviceError
from studio.limits import MAX_STEMS
from tests.support.band import BASS, DRUMS, GUITAR, VOICE, open_four_stems, parts
from tests.support.driver import click, drag_over, until
from tests.support.edits import take_of
from tests.support.sounds import RATE, amplitude, tone, write


@pytest.fixture
def ui(new_window, tmp_path):
    return open_four_stems(new_window(), tmp_path)


def sides(samples, hz):
    return [amplitude(samples[:, [channel]], hz, 1, 2) for channel in (0, 1)]


def ink(ui, key, seconds):
    """How many pixels of a lane's column are in its stem's colour."""
    ui.drawn()
    strip = ui.window.stems.strips[key]
    image, x = strip.waveform.grab().toImage(), round(ui.window.display.view.x(seconds))
    return sum(image.pixel(x, y) == strip.meter.tint.rgb() for y in range(image.height()))


def test_pans_faders_and_the_master_are_heard_and_exported_alike(ui, tmp_path):
    strips = ui.window.stems.strips
    strips["bass"].pan.setValue(-100)
    strips[""].pan.setValue(100)
    strips["vocals"].fader.setValue(99)
    ui.window.transport.master.fader.setValue(-6)
    heard = ui.heard()
    half = 0.1 * 10 ** (-6 / 20)
    assert sides(heard, BASS) == pytest.approx([half * 2**0.5, 0], abs=1e-3)
    # The guitar was mostly on the left, and none of it is lost on the way to the right.
    assert sides(heard, GUITAR) == pytest.approx([0, half * 1.4 / 2**0.5], abs=1e-3)
    assert sides(heard, VOICE) == pytest.approx([0.1 * 10 ** (6 / 20)] * 2, abs=1e-3)
    np.testing.assert_allclose(next(iter(ui.export(tmp_path / "out", None).values())), heard, atol=1e-6)


def test_a_mono_song_can_be_panned_in_another_key(new_window, tmp_path, sound_card):
    ui, voice, band = new_window(), tone(440, 9, level=0.1)[:, :1], tone(1000, 9, level=0.1)[:, :1]
    ui.drop(write(tmp_path / "mono.wav", voice + band))
    ui.work.update(ui.work.document.with_take(take_of(vocals=voice)))
    for keys in ("Ctrl+Up", "Space"):
        ui.press(keys)
    until(lambda: ui.window.listening.position_s > 0.1)
    for _ in range(4):
        ui.press("Shift+Right")
    assert sides(ui.heard(), 440) == pytest.approx([0, 0.1 * 2**0.5], abs=1e-3)
    until(lambda: ui.window.listening.position_s > 0.5 or not ui.window.listening.player.playing)
    assert ui.window.listening.player.problem == ""


def test_a_solo_leaves_the_users_own_mutes_on_show(ui):
    strips = ui.window.stems.strips
    for switch in (strips["drums"].mute, strips["bass"].solo, strips["drums"].solo):
        click(switch)
    assert [key for key, strip in strips.items() if strip.mute.isChecked()] == ["drums"]
    assert list(ui.window.mixer.gains()) == ["drums", "bass"]
    for switch in (strips["bass"].solo, strips["drums"].solo):
        click(switch)
    assert list(ui.window.mixer.gains()) == ["vocals", "bass", ""]


def test_the_clip_light_holds_until_it_is_put_out(ui, sound_card):
    master = ui.window.transport.master
    ui.press("L")
    ui.press("Space")
    until(lambda: master.meter.level > 0.2)
    assert not master.light.isChecked()
    master.fader.setValue(12)
    until(master.light.isChecked)
    master.fader.setValue(-12)
    until(lambda: master.meter.level < 0.2)
    assert master.light.isChecked()
    click(master.light)
    assert not master.light.isChecked()


def test_a_waveform_follows_its_stem_through_edits_the_fader_and_the_mute(ui):
    before = ink(ui, "vocals", 3)
    ui.window.mixer.set_fader("vocals", -12)
    assert 0 < ink(ui, "vocals", 3) < 0.6 * before
    ui.window.mixer.set_fader("vocals", 0)
    drag_over(ui.window.stems.strips["vocals"].waveform, [QPointF(ui.window.display.view.x(at), 9) for at in (2, 4)])
    for keys in ("Delete", "Esc"):
        ui.press(keys)
    assert (ink(ui, "vocals", 3) <= 2, ink(ui, "vocals", 5)) == (True, before)
    click(ui.window.stems.strips["vocals"].mute)
    assert ink(ui, "vocals", 5) == 0


def test_a_lane_says_why_an_unfinished_stretch_is_silent(ui):
    band = parts(6)
    bass = band[BASS] * (np.arange(6 * RATE) < 2 * RATE)[:, None].astype(np.float32)
    take = replace(take_of(vocals=band[VOICE], drums=band[DRUMS], bass=bass), final=(slice(0, 2 * RATE),))
    ui.work.set_arriving(take, slice(0, 6 * RATE))
    ui.drawn()
    said = {key: ui.window.stems.strips[key].waveform.unfinished() for key in ("vocals", "bass")}
    assert said == {"vocals": [((2, 6), "Draft")], "bass": [((2, 6), "Still to come, so it is in “other” for now")]}
    ui.work.end_arriving(ui.work.document)
    assert not ui.window.stems.strips["bass"].waveform.unfinished()


def test_lanes_fold_to_fit_and_the_mixer_and_the_view_are_kept(ui, new_window, tmp_path):
    assert not any(strip.folded for strip in ui.window.stems.strips.values())
    ui.work.update(replace(ui.work.document, added=tuple(f"s{n}" for n in range(MAX_STEMS - 4))))
    assert all(strip.folded for strip in ui.window.stems.strips.values())
    for keys in ("Ctrl+Shift+B", "Shift+Left", "Alt+Shift+Down", "Alt+3"):
        ui.press(keys)
    ui.window.close()
    until(lambda: not ui.window.isVisible())
    again = new_window()
    again.drop(tmp_path / "band.wav")
    window = again.window
    assert [key for key, strip in window.stems.strips.items() if not strip.folded] == ["vocals"]
    assert (window.stems.strips["vocals"].pan.value(), window.mixer.master_db) == (-25, -2)
    assert window.views.current == "practise"


def test_an_edit_leaves_the_stems_colours_as_they_are(ui):
    ui.press("Ctrl+A")
    ui.window.editor.apply_to_selection("move:bass")
    ui.press("Esc")
    marked = ui.drawn()
    ui.press("5")
    plain, at = ui.drawn(), ui.at(3, VOICE).toPoint()
    pairs = [[QColor(image.pixel(at.x() + step, at.y())) for image in (marked, plain)] for step in range(16)]
    assert sum(one != other for one, other in pairs) == 2
    assert all(abs(one.hue() - other.hue()) <= 3 for one, other in pairs)


def test_the_word_that_there_is_no_sound_goes_when_the_sound_is_back(ui, sound_card, monkeypatch):
    def unplugged(*_):
        raise DeviceError("It is unplugged.")

    with monkeypatch.context() as patch:
        patch.setattr(output, "find_device", unplugged)
        ui.press("Space")
        until(lambda: "There is no sound. It is unplugged." in ui.window.notice.text.text())
    ui.press("Space")
    until(lambda: ui.window.notices.current is None, seconds=20)

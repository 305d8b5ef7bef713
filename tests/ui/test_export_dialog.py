"""The export dialog."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtWidgets import QMenu

import studio
from studio.audio.files.decode import read_song
from studio.audio.files.encoding import Encoding
from studio.audio.files.writers import Header, write_blocks
from studio.jobs import Job
from studio.project.format.project_file import load_project, save_project
from studio.separators.registry import METHODS
from studio.ui.dialogs.export import ExportDialog
from tests.support.driver import pause, until
from tests.support.edits import take_of
from tests.support.films import film, picture_packets
from tests.support.sounds import RATE, amplitude, read, sdr, tone, write


def test_the_mix_is_exported_as_heard_and_the_stems_untouched(new_window, tmp_path):
    ui = new_window()
    ui.drop(write(tmp_path / "a.wav", tone(440, 4) + tone(3000, 4, gains=(1, 0))))
    ui.separate("pan", inpaint=False)
    ui.window.stems.strips["vocals"].fader.setValue(-20)
    ui.drag((1, None), (3, None))
    part = ui.export(tmp_path / "part", "mix", "flac 24", "selection")["mix"]
    assert (len(part), amplitude(part, 440), amplitude(part, 3000)) == pytest.approx((2 * RATE, 0.02, 0.2), rel=0.01)
    ui.window.transport.key.setValue(-5)
    ui.window.transport.tempo.setValue(80)
    sung = ui.export(tmp_path / "sung", "mix", "mp3 0")["mix"]
    assert (len(sung), abs(np.fft.rfft(sung[:, 0])).argmax() / 5) == pytest.approx(
        (5 * RATE, 3000 * 2 ** (-5 / 12)), rel=0.003
    )
    assert (tmp_path / "sung" / "a (vocals -20 dB, key -5, tempo 80).mix.mp3").exists()
    assert amplitude(ui.export(tmp_path / "stem", "vocals")["vocals"], 440) == pytest.approx(0.2, rel=0.01)


def test_the_export_dialog_warns_of_a_preview_and_remembers_what_was_exported(ui, tmp_path):
    ui.drag((2, None), (4, None))
    ui.press("Ctrl+Shift+Return")
    ui.settle()
    parts = ui.export(tmp_path / "out", "backing", range="selection", split=True)
    np.testing.assert_allclose(parts["drums"] + parts["pitched"], parts["backing"], atol=1e-6)
    assert len(parts["drums"]) == pytest.approx(2 * RATE, abs=2)
    ui.press("Ctrl+E")
    dialog = ui.dialog(ExportDialog)
    assert dialog.what.currentData() == "backing"
    assert "Outside 0:02 to 0:04 the voice is still in the backing" in dialog.note.text()
    dialog.range.setCurrentIndex(1)
    assert not dialog.note.text()


def test_export_asks_before_replacing(ui, tmp_path):
    ui.export(tmp_path / "out")
    ui.separate("repet")
    asked = ui.will_answer("Replace")
    assert ui.export(tmp_path / "out")["vocals"].any()
    assert "song.vocals.wav" in asked[0]


def test_a_video_is_copied_in_another_key_and_encoded_again_at_another_tempo(new_window, tmp_path):
    ui = new_window()
    ui.drop(video := film(tmp_path / "a.mkv", tone(440, 2), codec="flac"))
    ui.window.transport.key.setValue(2)
    for tempo in (80, 100):
        ui.window.transport.tempo.setValue(tempo)
        ui.press("Ctrl+E")
        dialog = ui.dialog(ExportDialog)
        dialog.destination.format.setCurrentText("Video, with its picture")
        assert ("encoded again" in dialog.note.text()) == (tempo == 80)
        dialog.go.click()
        ui.settle()
    assert len(picture_packets(next(tmp_path.glob("a*80*.mkv")))) == pytest.approx(2 * 25 / 0.8, abs=1)
    assert picture_packets(tmp_path / "a (key +2).mix.mkv") == picture_packets(video)
    assert amplitude(read_song(tmp_path / "a (key +2).mix.mkv").samples, 440 * 2 ** (2 / 12)) > 0.15


def test_an_excerpt_is_named_and_time_stamped_for_its_stretch(new_window, tmp_path):
    ui = new_window()
    write_blocks(tmp_path / "a.wav", [tone(440, 4)], Header((4 * RATE, 2), RATE, Encoding(), {"time_reference": "7"}))
    ui.drop(tmp_path / "a.wav")
    ui.drag((1, None), (3, None))
    ui.export(tmp_path / "out", "backing", range="selection")
    stamp = int(read_song(tmp_path / "out" / "a (0m01s-0m03s).backing.wav").tags["time_reference"])
    assert stamp == pytest.approx(RATE + 7, abs=200)


def test_another_sound_track_is_chosen_from_the_menu_and_kept_by_the_project(new_window, tmp_path):
    ui = new_window()
    ui.drop(film(tmp_path / "a.mkv", tone(440, 1), tone(900, 1), codec="flac", titles=("English", "Talk")))
    assert "under File, Sound track: 2 (Talk)" in ui.window.notices.current.text
    menu = next(each for each in ui.window.findChildren(QMenu) if each.title() == "Sound &track")
    menu.aboutToShow.emit()
    menu.actions()[1].trigger()
    ui.settle()
    save_project(ui.window.work.document, tmp_path / "a.unmix", Job())
    song = load_project(tmp_path / "a.unmix", Job()).song
    assert (amplitude(song.samples, 900), song.warnings) == (pytest.approx(0.2, rel=0.01), ())


def opened(ui, folder):
    ui.press("Ctrl+E")
    dialog = ui.dialog(ExportDialog)
    dialog.destination.folder.setText(str(folder))
    return dialog


def test_each_purpose_has_its_own_files_and_format_and_karaoke_keeps_the_key(new_window, tmp_path):
    ui, out = new_window(), tmp_path / "out"
    ui.drop(write(tmp_path / "a.wav", tone(440, 1) + tone(1000, 1)))
    ui.work.update(ui.work.document.with_take(take_of(vocals=tone(440, 1))))
    ui.window.transport.key.setValue(-2)
    for purpose in ("backing", "vocals", "mix"):
        dialog = opened(ui, out)
        dialog.purposes[purpose].click()
        dialog.go.click()
        ui.settle()
    assert {path.name for path in out.iterdir()} == {"a (key -2).backing.mp3", "a.vocals.wav", "a (key -2).mix.mp3"}
    karaoke = read(out / "a (key -2).backing.mp3")
    lowered = [amplitude(karaoke, hz * 2 ** (-2 / 12)) for hz in (440, 1000)]
    assert (lowered, amplitude(read(out / "a.vocals.wav"), 440)) == (
        pytest.approx([0, 0.2], abs=0.02),
        pytest.approx(0.2, rel=0.01),
    )


def test_sixteen_stems_open_on_all_of_them_and_fit_a_small_screen(ui, tmp_path):
    names = ["vocals", "drums", *(f"{number} {'long ' * 11}".strip() for number in range(13))]
    ui.work.update(ui.work.document.with_take(take_of(**dict.fromkeys(names, ui.work.song.samples / 16))))
    dialog = opened(ui, tmp_path / "out")
    assert (dialog.purposes["all"].isChecked(), dialog.split.isVisible()) == (True, False)
    assert "and 14 more" in dialog.files.text()
    dialog.what.setCurrentText("The stems that I tick")
    pause(0.02)
    assert (dialog.width() < 800, dialog.height() < 640, len(dialog.ticks)) == (True, True, 16)
    dialog.purposes["backing"].click()
    assert not dialog.split.isVisible()
    dialog.purposes["all"].click()
    dialog.go.click()
    ui.settle()
    assert len(list((tmp_path / "out").iterdir())) == 16


def test_export_is_not_lit_beneath_a_refusal(ui, song, tmp_path):
    ui.work.update(ui.work.document.with_take(take_of(vocals=ui.work.song.samples / 2)))
    dialog = opened(ui, tmp_path / "out")
    for title, said in (("Video, with its picture", "has no picture"), ("Stem file for DJs", "holds drums, bass")):
        dialog.destination.format.setCurrentText(title)
        assert (said in dialog.note.text(), "--stems" in dialog.note.text(), dialog.go.isEnabled()) == (1, 0, 0)
    dialog.destination.format.setCurrentText("MP3")
    dialog.destination.folder.setText(str(song))
    dialog.go.click()
    assert ("not a folder" in dialog.problem.text(), dialog.go.isEnabled()) == (True, False)
    dialog.destination.folder.setText(str(tmp_path))
    assert (dialog.problem.isVisible(), dialog.go.isEnabled()) == (False, True)


@pytest.mark.parametrize("finishes", [True, False])
def test_during_a_run_a_finished_take_is_exported_at_once_and_the_new_one_afterwards(
    ui, tmp_path, monkeypatch, finishes
):
    samples, gate = ui.work.song.samples, threading.Event()

    def estimate(clip, settings, job):
        while not gate.is_set():
            job.wait(0.01)
        return clip.samples[clip.wanted] / 4

    monkeypatch.setitem(METHODS, "repet", replace(METHODS["repet"], estimate=estimate))
    ui.work.update(ui.work.document.with_take(take_of(vocals=samples / 2)))
    ui.window.methods.choose("repet")
    ui.press("Ctrl+Return")
    opened(ui, tmp_path / "now").go.click()
    until(lambda: not ui.window.jobs.writing.tasks)
    assert sdr(samples / 2, read(tmp_path / "now" / "song.vocals.wav")) > 100
    dialog = opened(ui, tmp_path / "later")
    dialog.take.setCurrentText("The new take, once it is finished")
    dialog.go.click()
    gate.set() if finishes else ui.window.jobs.cancel()
    ui.settle()
    if finishes:
        assert sdr(samples / 4, read(tmp_path / "later" / "song.vocals.wav")) > 30
    else:
        assert ("Nothing was exported" in ui.window.notices.current.text, list(tmp_path.glob("later/*"))) == (True, [])


def test_a_recording_with_a_sound_removed_is_exported_whole_and_without_it(new_window, tmp_path):
    ring = tone(3000, 3) * (abs(np.arange(3 * RATE) - 1.5 * RATE) < 0.2 * RATE)[:, None]
    project = studio.Project.from_song(write(tmp_path / "a.wav", tone(440, 3) + ring))
    project.remove(studio.Box(1.2, 1.8, 2500, 3500))
    project.save(tmp_path / "a.unmix")
    ui = new_window()
    ui.drop(tmp_path / "a.unmix")
    written = ui.export(tmp_path / "out", None)
    assert (list(written), sdr(tone(440, 3), written["no-removed"]) > 20) == (["no-removed"], True)

import os
import shutil

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QInputDialog, QLineEdit

import studio
from studio.separators.models import store
from studio.ui import installing
from studio.ui.dialogs.add_model import AddModelDialog
from studio.ui.dialogs.models import ModelsDialog
from tests.support.driver import LEFT, drag_over, pause, until
from tests.support.program import scaling_model
from tests.support.sounds import RATE, amplitude, mix, noise, read, sdr, stems, tone, write


def drag_on_plot(plot, *points):
    view = plot.getViewBox()
    pixels = [plot.mapFromScene(view.mapViewToScene(QPointF(*point))) for point in points]
    drag_over(plot.viewport(), [pixels[0], (pixels[0] + pixels[1]) / 2, pixels[1]], step_s=0.03)


def test_a_region_dragged_on_the_azimuth_map_sets_pan_and_is_heard(new_window, tmp_path, sound_card):
    ui = new_window()
    ui.drop(write(tmp_path / "a.wav", tone(500, 20) + tone(2000, 20, gains=(1, 0.5))))
    ui.press("F8")
    panel = ui.window.azimuth
    until(lambda: panel.energy is not None)
    assert sorted(np.argsort(panel.energy.sum(axis=0))[-2:]) == [25, 50]
    drag_on_plot(panel.plot, (-0.7, np.log2(1000)), (-0.3, np.log2(8000)))
    values = ui.session.values()
    assert (ui.session.method, values["position"], values["width"]) == (
        "pan",
        pytest.approx(-0.5, abs=0.02),
        pytest.approx(0.2, abs=0.02),
    )
    assert (values["low_cut_hz"], values["high_cut_hz"]) == pytest.approx((1000, 8000), rel=0.15)
    for inside, expected in ((True, [0, 0.2]), (False, [0.2, 0])):
        QTest.mouseClick(panel.hear[inside], LEFT)
        pause(0.6)
        with sound_card.capture() as heard:
            until(lambda: len(heard()) > RATE)
            levels = [[amplitude(heard(), hz, at, at + 0.1) for hz in (500, 2000)] for at in np.arange(9) / 10]
        assert np.median(levels, axis=0) == pytest.approx(expected, abs=0.01)


def test_one_click_finds_the_vocal_position(new_window, tmp_path):
    ui, (voice, band) = new_window(), stems(15)
    ui.drop(write(tmp_path / "a.wav", voice * [0.7, 1] + band))
    ui.press("Ctrl+Shift+F")
    ui.settle()
    assert ui.session.values("pan")["position"] == pytest.approx(0.3, abs=0.06)


def test_the_period_marker_can_be_dragged_to_another_peak(new_window, tmp_path):
    ui = new_window()
    ui.drop(write(tmp_path / "a.wav", stems()[1]))
    ui.session.choose("repet")
    plot = ui.window.method.plots["repet"]
    until(lambda: plot.beats)
    pause(0.1)
    drag_on_plot(plot, (plot.marker.value(), 0.5), (3.63, 0.5))
    assert ui.session.values()["period_s"] == pytest.approx(3.6, abs=0.02)


def test_the_response_follows_the_settings_and_impossible_ones_are_explained(ui):
    panel = ui.window.method
    ui.session.choose("bandstop", {"stop_to_hz": 2000, "pass_above_hz": 2300})
    until(lambda: not ui.session.chores.tasks)
    assert np.interp(np.log10([1000, 3000]), *panel.plots["bandstop"].curve.getData()).tolist() < [-30, 0]
    panel.form.fields["stop_to_hz"].setValue(5000)
    ui.press("Ctrl+Return")
    assert "“Pass above” must be at least 5050" in ui.dismiss_error()


def test_takes_are_switched_renamed_recalled_combined_and_deleted(ui):
    ui.separate("repet", period_s=1.2)
    ui.separate("hpss")
    panel, document = ui.window.takes, ui.session.document
    first, second = document.takes
    panel.list.setCurrentItem(panel.list.topLevelItem(0))
    assert ui.session.vocals.unedited is first.vocals
    ui.press("F2")
    QTest.keyClicks(panel.list.findChild(QLineEdit), "Verse 2\r")
    until(lambda: first.name == "Verse 2")
    ui.window.commands["recall-take"].trigger()
    assert ui.window.method.form.fields["period_s"].value() == 1.2
    ui.window.commands["combine-average"].trigger()
    ui.settle()
    np.testing.assert_allclose(ui.session.vocals[:], (first.vocals + second.vocals) / 2, atol=1e-7)
    ui.will_answer("Delete")
    ui.window.commands["delete-take"].trigger()
    assert (document.takes, document.take, panel.list.topLevelItemCount()) == ((first, second), second, 2)


def test_preview_separates_and_saves_just_the_selection(ui, tmp_path):
    assert "Select a stretch" in ui.window.commands["preview"].toolTip()
    ui.drag((2, None), (4, None))
    ui.press("Ctrl+Shift+Return")
    ui.settle()
    sounding = np.flatnonzero(ui.session.vocals[:].any(axis=1)) / RATE
    assert (sounding[0], sounding[-1]) == pytest.approx((2, 4), abs=0.03)
    studio.Project(ui.session.document).save(tmp_path / "a.unmix")
    assert (tmp_path / "a.unmix").stat().st_size < 0.4 * ui.session.song.samples.nbytes
    np.testing.assert_array_equal(studio.Project.load(tmp_path / "a.unmix").stems().vocals, ui.session.vocals[:])


def test_true_stems_give_each_take_its_score(ui, tmp_path, monkeypatch):
    truth = stems(6, start=2)
    paths = iter([write(tmp_path / f"{index}.wav", stem) for index, stem in enumerate(truth)])
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(next(paths)), ""))
    ui.separate("hpss")
    ui.window.commands["truth"].trigger()
    ui.separate("repet")
    shown = [ui.window.takes.list.topLevelItem(index).text(1) for index in range(2)]
    assert shown == [f"SDR {sdr(truth[0], take.vocals):.2f} dB" for take in ui.session.document.takes]


def test_a_preset_is_saved_and_recalled(ui, monkeypatch):
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("Mine", True))
    menu = ui.window.method.presets

    def pick(text):
        menu.aboutToShow.emit()
        next(action for action in menu.actions() if action.text() == text).trigger()

    ui.session.choose("neighbours", {"tolerance": 2})
    pick("Save these settings…")
    pick("As published")
    assert (ui.session.values()["tolerance"], ui.session.values()["apart_s"]) == (1, 0)
    pick("Mine")
    assert (ui.session.values()["tolerance"], ui.session.values()["apart_s"]) == (2, 1)


def test_a_model_is_added_in_its_dialog_and_fills_the_canvas_from_the_playhead(new_window, tmp_path, monkeypatch):
    ui = new_window()
    ui.drop(write(tmp_path / "a.wav", mix(12)))
    ui.session.choose("neural")
    assert "Install a model" in ui.window.commands["separate"].toolTip()
    monkeypatch.setattr(
        QFileDialog, "getOpenFileName", lambda *_: (str(scaling_model(tmp_path / "Voc_FT.onnx", 0.5)), "")
    )
    ui.press("Ctrl+M")
    models = ui.dialog(ModelsDialog)
    models._add()
    adding = ui.dialog(AddModelDialog)
    assert (adding.fft_size.value(), adding.compensation.value()) == (7680, 1.021)
    QTest.mouseClick(adding.go, LEFT)
    ui.settle()
    assert (models.list.count(), store.find("").name) == (1, "Voc_FT")
    models.reject()
    arrived = []
    ui.session.vocals_changed.connect(
        lambda part: arrived.append((part, len(ui.session.document.takes), ui.session.vocals[part].any()))
    )
    ui.window.listening.seek(8.5)
    ui.press("Ctrl+Return")
    ui.settle()
    assert arrived[0][0].start < 8.5 * RATE < arrived[0][0].stop
    assert arrived[0][1:] == (0, True)


def test_spleeter_is_offered_until_it_is_installed(ui, installed_models, home, monkeypatch):
    def install(job, wheel):
        shutil.copytree(installed_models, home / "models", copy_function=os.link)
        return store.find("")

    monkeypatch.setattr(installing, "install_spleeter", install)
    offer = ui.window.method.offer
    assert (ui.session.method, offer.isVisible()) == ("blend", True)
    QTest.mouseClick(offer.install, LEFT)
    ui.settle()
    assert (ui.session.method, offer.isVisible()) == ("neural", False)


def test_the_queue_takes_a_dropped_folder_and_goes_on_past_a_bad_file(ui, tmp_path):
    (folder := tmp_path / "album").mkdir()
    (folder / "1.mp3").write_text("nothing")
    write(folder / "2.wav", noise(9000))
    ui.session.choose("repet")
    ui.drop(folder)
    queue = ui.window.queue
    queue.destination.folder.setText(str(tmp_path / "out"))
    for said in ("Done.", "Already done."):
        QTest.mouseClick(queue.start, LEFT)
        ui.settle()
        assert [queue.list.topLevelItem(index).text(1) for index in range(2)] == [
            "1.mp3 is not audio in any format that can be read.",
            said,
        ]
    np.testing.assert_allclose(sum(map(read, (tmp_path / "out").iterdir())), noise(9000), atol=1e-6)


def test_the_queue_can_write_the_backing_alone(ui, song, tmp_path):
    queue = ui.window.queue
    queue.add([song])
    ui.settle()
    queue.what.setCurrentText("Backing only (karaoke)")
    queue.destination.folder.setText(str(tmp_path / "out"))
    ui.press("F9")
    ui.settle()
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["song.backing.wav"]


def test_the_live_view_warns_removes_the_voice_bypasses_and_records(new_window, sound_card):
    ui = new_window()
    ui.press("Ctrl+L")
    view = ui.window.live
    view.method.setCurrentIndex(view.method.findData("pan"))
    with sound_card.feeding(tone(500, 60) + tone(1200, 60, gains=(1, 0))):
        asked = ui.will_answer("Start")
        QTest.mouseClick(view.start, LEFT)
        until(lambda: view.control.run)
        assert "feed back" in asked[0]
        ui.press("R")
        for bypassed in (False, True):
            view.bypass.setChecked(bypassed)
            pause(0.8)
            with sound_card.capture() as heard:
                until(lambda: len(heard()) > RATE)
                levels = [amplitude(heard(), 500, at, at + 0.1) for at in np.arange(9) / 10]
            assert np.median(levels) == pytest.approx(0.2 * bypassed, abs=0.03)
        assert view.status.text().startswith("Delay 0.")
        assert len(np.unique(view.scope.pixels)) > 10
        QTest.mouseClick(view.start, LEFT)
    QTest.mouseClick(view.open_recording, LEFT)
    ui.settle()
    assert not ui.window.is_live
    assert ui.session.song.seconds > 2

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QInputDialog, QLineEdit

import studio
from tests.support.driver import LEFT, drag_over, pause, until
from tests.support.sounds import RATE, amplitude, stems, tone, write


def drag_on_plot(plot, *points):
    # A plot that has only just been made has its size and its scale once it has been laid out and painted.
    until(plot.isVisible)
    pause(0.05)
    plot.viewport().repaint()
    view = plot.getViewBox()
    pixels = [plot.mapFromScene(view.mapViewToScene(QPointF(*point))) for point in points]
    drag_over(plot.viewport(), [pixels[0], (pixels[0] + pixels[1]) / 2, pixels[1]], step_s=0.03)


def test_a_region_dragged_on_the_azimuth_map_sets_pan_and_is_heard(new_window, tmp_path, sound_card):
    ui = new_window()
    ui.drop(write(tmp_path / "a.wav", tone(500, 20) + tone(2000, 20, gains=(1, 0.5))))
    panel = ui.window.azimuth
    until(lambda: panel.energy is not None)
    assert not panel.plot.field.menuEnabled()
    assert sorted(np.argsort(panel.energy.sum(axis=0))[-2:]) == [25, 50]
    drag_on_plot(panel.plot, (-0.7, np.log2(1000)), (-0.3, np.log2(8000)))
    values = ui.window.methods.values()
    assert (ui.window.methods.method, values["position"], values["width"]) == (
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
    assert ui.window.methods.values("pan")["position"] == pytest.approx(0.3, abs=0.06)


def test_the_period_marker_can_be_dragged_to_another_peak(new_window, tmp_path):
    ui = new_window()
    ui.drop(write(tmp_path / "a.wav", stems()[1]))
    ui.window.methods.choose("repet")
    plot = ui.window.method.plots["repet"]
    until(lambda: plot.beats)
    pause(0.1)
    drag_on_plot(plot, (plot.marker.value(), 0.5), (3.63, 0.5))
    assert ui.window.methods.values()["period_s"] == pytest.approx(3.6, abs=0.02)


def test_the_response_follows_the_settings_and_impossible_ones_are_explained(ui):
    panel = ui.window.method
    ui.window.methods.choose("bandstop", {"stop_to_hz": 2000, "pass_above_hz": 2300})
    until(lambda: not ui.window.jobs.chores.tasks)
    stopped_db, passed_db = np.interp(np.log10([1000, 3000]), *panel.plots["bandstop"].curve.getData())
    assert stopped_db < -30
    assert -5 < passed_db < 3
    panel.form.fields["stop_to_hz"].setValue(5000)
    ui.press("Ctrl+Return")
    assert "“Keep above” must be at least 5050" in ui.dismiss_error()


def test_takes_are_switched_renamed_recalled_combined_and_deleted(ui):
    ui.separate("repet", period_s=1.2)
    ui.separate("hpss")
    panel, (first, second) = ui.window.takes, ui.work.document.takes
    panel.list.setCurrentItem(panel.list.topLevelItem(0))
    assert ui.work.stems.unedited is first.stems
    ui.press("F2")
    QTest.keyClicks(panel.list.findChild(QLineEdit), "Verse 2\r")
    until(lambda: ui.work.document.takes[0].name == "Verse 2")
    ui.window.commands["recall-take"].trigger()
    assert ui.window.method.form.fields["period_s"].value() == 1.2
    ui.window.commands["combine-average"].trigger()
    ui.settle()
    np.testing.assert_allclose(ui.stem(), (first.stems["vocals"][:] + second.stems["vocals"][:]) / 2, atol=2e-7)
    ui.will_answer("Delete")
    ui.window.commands["delete-take"].trigger()
    assert [take.id for take in ui.work.document.takes] == [first.id, second.id]
    assert (ui.work.take, panel.list.topLevelItemCount()) == (second, 2)


def test_preview_separates_and_saves_just_the_selection(ui, tmp_path):
    assert "Select a stretch" in ui.window.commands["preview"].toolTip()
    ui.drag((2, None), (4, None))
    ui.press("Ctrl+Shift+Return")
    ui.settle()
    sounding = np.flatnonzero(ui.stem().any(axis=1)) / RATE
    assert (sounding[0], sounding[-1]) == pytest.approx((2, 4), abs=0.03)
    studio.Project(ui.work.document).save(tmp_path / "a.unmix")
    assert (tmp_path / "a.unmix").stat().st_size < 0.4 * ui.work.song.samples.nbytes
    np.testing.assert_array_equal(studio.Project.load(tmp_path / "a.unmix").stems().vocals, ui.stem())


def test_a_preset_is_saved_and_recalled(ui, monkeypatch):
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("Mine", True))
    menu = ui.window.method.presets

    def pick(text):
        menu.aboutToShow.emit()
        next(action for action in menu.actions() if action.text() == text).trigger()

    ui.window.methods.choose("neighbours", {"tolerance": 2})
    pick("Save these settings…")
    pick("As published")
    assert (ui.window.methods.values()["tolerance"], ui.window.methods.values()["apart_s"]) == (1, 0)
    pick("Mine")
    assert (ui.window.methods.values()["tolerance"], ui.window.methods.values()["apart_s"]) == (2, 1)

"""The Compare view."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QComboBox, QFileDialog, QTreeWidget

from tests.support.driver import pause, until
from tests.support.edits import take_of
from tests.support.sounds import RATE, noise, sdr, write

VOICE, BAND = noise(3 * RATE, seed=1), noise(3 * RATE, seed=2)


def settle(ui):
    ui.settle()
    until(lambda: not ui.window.jobs.chores.tasks)
    pause(0.01)


def with_takes(ui, tmp_path, **takes):
    ui.drop(write(tmp_path / "a.wav", VOICE + BAND))
    for name, stems in takes.items():
        ui.work.update(ui.work.document.with_take(replace(take_of(name, **stems), run_s=1.5)))
    ui.window.views.show("compare")
    settle(ui)
    return ui.window.compare


def test_ticked_methods_run_on_the_selection_once_and_a_failure_stops_no_other(new_window, tmp_path):
    ui = new_window()
    ui.drop(write(tmp_path / "mono.wav", noise(3 * RATE, 1)))
    ui.window.views.show("compare")
    ui.drag((1, None), (2, None))
    picker = ui.window.compare.contenders
    for title in ("Blend", "REPET", "Pan", "Band-stop"):
        picker.list.setCurrentItem(picker.list.findItems(title, Qt.MatchFlag.MatchExactly)[0])
        picker.list.setFocus()
        ui.press("Return")
    picker.copy.click()
    picker.form.fields["attenuation_db"].setValue(23)
    for _ in range(2):
        pause(0.01)
        ui.press("Alt+Shift+C")
        ui.settle()
        assert [(take.name, take.settings["attenuation_db"]) for take in ui.work.document.takes] == [
            ("Band-stop 0:01 to 0:02", 30),
            ("Band-stop, attenuation 23 dB 0:01 to 0:02", 23),
        ]
        assert ui.window.notices.current.text.startswith("Pan: mono.wav is mono")
    picker.range.setCurrentText("The whole song")
    settle(ui)
    picker.run.click()
    settle(ui)
    assert [take.span for take in ui.window.compare.comparing.takes()] == [None, None]
    assert ui.window.scoring.stretch_in_words() == "over the whole song"


def test_takes_are_heard_at_one_loudness_in_this_view_alone(new_window, tmp_path, monkeypatch):
    ui, played = new_window(), []
    view = with_takes(ui, tmp_path, loud={"vocals": VOICE}, quiet={"vocals": VOICE / 2})
    monkeypatch.setattr(ui.window.listening.player, "set_source", lambda source, *_: played.append(source))

    def level():
        return played[-1][:].std() / VOICE.std()

    for switch in view.results.takes[:2]:
        switch.click()
        assert level() == pytest.approx(0.5, rel=0.01)
    ui.press(",")
    assert (ui.work.take.name, level(), sdr(VOICE, ui.heard()) > 100) == ("loud", pytest.approx(0.5, rel=0.01), True)
    for undo, redo in (
        (view.match.click, view.match.click),
        (lambda: ui.window.views.show("repair"), lambda: ui.window.views.show("compare")),
    ):
        undo()
        assert level() == pytest.approx(1, rel=0.01)
        redo()
        settle(ui)
    ui.press("1")
    assert sdr(VOICE + BAND, played[-1][:]) > 100


def test_scores_times_and_figures_are_shown_and_saved(new_window, tmp_path, monkeypatch):
    ui, bleed = new_window(), np.repeat([0.1, 0.1, 0.01], RATE)[:, None].astype(np.float32)
    takes = {"=bleeds": {"vocals": VOICE + bleed * BAND}, "<b>é": {"vocals": VOICE + 0.1 * noise(3 * RATE, seed=3)}}
    view = with_takes(ui, tmp_path, **takes, four={"vocals": VOICE / 2, "drums": BAND / 2})
    ui.window.scoring.load({"vocals": write(tmp_path / "true.wav", VOICE)})
    settle(ui)
    table = view.results.table
    shown = [[table.topLevelItem(row).text(at) for at in range(6)] for row in range(table.topLevelItemCount())]
    assert [row[1] for row in shown] == ["vocals"] * 3 + ["backing"] * 3 + ["drums", "other"]
    (sdr_db, sir_db, sar_db, seconds), noisy = ([float(cell) for cell in row[2:]] for row in shown[:2])
    assert (sdr_db, sir_db, seconds) == pytest.approx((21.7, 23.1, 1.5), abs=0.3)
    assert (noisy[2], noisy[1] > 35, sar_db > 25) == (pytest.approx(20, abs=0.3), True, True)
    np.testing.assert_allclose(view.results.sdr.plots[0].listDataItems()[0].yData, [20, 20, 40], atol=0.2)

    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "scores"), ""))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / "figures"))
    view.save_table.click()
    with (tmp_path / "scores.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["take"], row["sdr_db"], row["time_s"]) for row in rows if row["stem"] == "vocals"] == [
        (name, row[2], "1.50") for name, row in zip(("'=bleeds", "<b>é", "four"), shown, strict=False)
    ]
    view.save_figures.click()
    ui.settle()
    figures = {path.name.split(".")[2]: np.array(Image.open(path).convert("L")) for path in tmp_path.glob("figures/*")}
    assert figures.keys() == {"spectrogram", "mask", "azimuth-map", "beat-spectrum", "sdr-over-time"}
    for pixels in figures.values():
        frame = np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])
        assert ((frame == 255).all(), (pixels < 200).mean() > 0.005) == (True, True)


def test_many_takes_fit_the_smallest_window_and_the_keyboard_reaches_everything(new_window, tmp_path):
    ui = new_window()
    ui.window.showNormal()
    ui.window.resize(1280, 720)
    view = with_takes(ui, tmp_path, **{f"{'long ' * 12}{n}": {"vocals": VOICE / n} for n in range(1, 10)})
    pause(0.05)
    kinds = (QAbstractButton, QComboBox, QTreeWidget)
    controls = [each for kind in kinds for each in view.findChildren(kind) if each.isVisible() and each.isEnabled()]
    assert (ui.window.width(), ui.window.height(), sum(each.isVisible() for each in view.results.takes)) == (
        1280,
        720,
        8,
    )
    assert [each for each in controls if each.visibleRegion().boundingRect() != each.rect()] == []
    assert all(each.accessibleName() for each in controls)
    view.setFocus()
    reached = set()
    while ui.window.focusWidget() not in reached:
        reached.add(ui.window.focusWidget())
        QTest.keyClick(ui.window.focusWidget(), Qt.Key.Key_Tab)
    assert set(controls) <= reached

"""The method panel's file picker and remarks."""

import numpy as np
from PySide6.QtWidgets import QFileDialog

from tests.support.sounds import RATE, mix, sdr, stems, write


def test_a_reference_is_picked_and_the_panel_reports_on_it(new_window, tmp_path, monkeypatch):
    ui, (voice, band) = new_window(), stems(5, start=2)
    reference = write(tmp_path / "R&B.wav", np.pad(band, ((RATE // 2, 0), (0, 0))))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(reference), ""))
    ui.drop(write(tmp_path / "song.wav", mix(5, start=2)))
    panel = ui.window.method
    panel.methods.setCurrentIndex(panel.methods.findData("subtract"))
    panel.form.fields["reference"].click()
    assert panel.form.fields["reference"].text() == "R&&B.wav"
    ui.press("Ctrl+Return")
    ui.settle()
    assert sdr(voice, ui.stem()) > 25
    assert panel.remarks.isVisible()
    assert "0.500 s later" in panel.remarks.text()
    panel.methods.setCurrentIndex(panel.methods.findData("hpss"))
    assert not panel.remarks.isVisible()

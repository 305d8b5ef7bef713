import os
import shutil

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from studio.separators.models import store
from studio.ui.controllers import installing
from studio.ui.dialogs.add_model import AddModelDialog
from studio.ui.dialogs.models import ModelsDialog
from tests.support.driver import LEFT
from tests.support.program import scaling_model
from tests.support.sounds import RATE, mix, write


def test_a_model_is_added_in_its_dialog_and_fills_the_canvas_from_the_playhead(new_window, tmp_path, monkeypatch):
    ui = new_window()
    ui.drop(write(tmp_path / "a.wav", mix(12)))
    ui.window.methods.choose("neural")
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
    ui.work.stems_changed.connect(
        lambda part: arrived.append((part, len(ui.work.document.takes), ui.work.stems.stem("vocals")[part].any()))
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
    assert (ui.window.methods.method, offer.isVisible()) == ("blend", True)
    QTest.mouseClick(offer.install, LEFT)
    ui.settle()
    assert (ui.window.methods.method, offer.isVisible()) == ("neural", False)

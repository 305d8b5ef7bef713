import os
import shutil

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from studio.models import store
from studio.models.install.installing import Installed
from studio.ui.controllers import installing
from studio.ui.dialogs import models as models_dialog
from studio.ui.dialogs.add_model import AddModelDialog
from studio.ui.dialogs.models import ModelsDialog
from tests.support.checkpoints import write_small
from tests.support.driver import LEFT
from tests.support.program import scaling_model
from tests.support.sounds import RATE, mix, write


def rows(dialog):
    items = map(dialog.list.topLevelItem, range(dialog.list.topLevelItemCount()))
    return {item.text(0): item.text(1) for item in items}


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
    QTest.mouseClick(models.add, LEFT)
    ui.settle()
    adding = ui.dialog(AddModelDialog)
    assert (adding.fft_size.value(), adding.compensation.value()) == (7680, 1.021)
    assert "we assume an FFT of 7680" in adding.note.text()
    QTest.mouseClick(adding.go, LEFT)
    ui.settle()
    assert rows(models)["Voc_FT"] == "Installed, and the default"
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
    def install(name, job, file):
        shutil.copytree(installed_models, home / "models", copy_function=os.link)
        return Installed(store.find(""), ())

    monkeypatch.setattr(installing, "install", install)
    offer = ui.window.method.offer
    assert (ui.window.methods.method, offer.isVisible()) == ("blend", True)
    QTest.mouseClick(offer.install, LEFT)
    ui.settle()
    assert (ui.window.methods.method, offer.isVisible()) == ("neural", False)


def test_ht_demucs_is_offered_once_after_a_separation_and_one_click_installs_it(spleeter, published, ui, new_window):
    offer = ui.window.method.offer
    assert not offer.isVisible()
    ui.press("Ctrl+Return")
    ui.settle()
    assert offer.accept.isVisible()
    assert offer.text.text().startswith("Cleaner vocals, and drums and bass")
    assert "personal and research use only" in offer.text.text()
    QTest.mouseClick(offer.accept, LEFT)
    ui.settle()
    assert (ui.window.methods.separator().plan().title, offer.isVisible()) == ("HT Demucs", False)
    store.remove("htdemucs")
    later = new_window().window
    later.installing.note_separation()
    assert later.installing.offer is None


def test_the_dialog_shows_the_terms_and_can_cancel_install_and_remove(published, mirror, ui, monkeypatch):
    ui.press("Ctrl+M")
    dialog = ui.dialog(ModelsDialog)
    assert sum("not run by us" in state for state in rows(dialog).values()) == 12
    dialog.list.setCurrentItem(dialog.list.topLevelItem(0))
    assert "personal and research use only" in dialog.about.text()
    assert dialog.fetch.text() == "&Accept the terms and install"
    QTest.mouseClick(dialog.fetch, LEFT)
    assert (rows(dialog)["HT Demucs"], dialog.fetch.isEnabled()) == ("Installing", False)
    ui.window.jobs.cancel()
    assert (dialog.fetch.isEnabled(), store.installed()) == (True, [])
    QTest.mouseClick(dialog.fetch, LEFT)
    ui.settle()
    assert rows(dialog)["HT Demucs"] == "Installed, and the default"
    ui.window.methods.choose("neural", {"model": "htdemucs"})
    monkeypatch.setattr(models_dialog, "ask", lambda *_: "Remove")
    QTest.mouseClick(dialog.remove, LEFT)
    assert (store.installed(), ui.window.methods.values()["model"]) == ([], "")


def test_a_dropped_checkpoint_is_added_and_is_the_default_only_once_it_is_chosen(ui, tmp_path):
    ui.drop(write_small(tmp_path, "scnet"))
    adding = ui.dialog(AddModelDialog)
    assert adding.note.text() == "It gives vocals, drums, bass, other."
    adding.name.setText("mine")
    QTest.mouseClick(adding.go, LEFT)
    ui.settle()
    assert (store.find("").name, ui.window.methods.method) == ("mine", "blend")
    assert "far from the true ones" in ui.window.notices.current.text
    ui.press("Ctrl+M")
    dialog = ui.dialog(ModelsDialog)
    dialog.list.setCurrentItem(dialog.list.topLevelItem(len(rows(dialog)) - 1))
    QTest.mouseClick(dialog.default, LEFT)
    assert (rows(dialog)["mine"], ui.window.methods.method) == ("Installed, and the default", "neural")


def test_a_damaged_model_is_listed_as_that_and_can_be_removed(quick_htdemucs, ui, monkeypatch):
    (quick_htdemucs.folder / "model.json").write_text("{")
    ui.press("Ctrl+M")
    dialog = ui.dialog(ModelsDialog)
    dialog.list.setCurrentItem(dialog.list.topLevelItem(0))
    assert (rows(dialog)["HT Demucs"], dialog.fetch.isEnabled()) == ("Damaged", True)
    monkeypatch.setattr(models_dialog, "ask", lambda *_: "Remove")
    QTest.mouseClick(dialog.remove, LEFT)
    assert not quick_htdemucs.folder.exists()

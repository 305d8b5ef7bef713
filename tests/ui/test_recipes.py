"""Goals, the recipe editor, Refine and Remove, in the window."""

import numpy as np
import pytest
from PySide6.QtWidgets import QMenu

from studio.editing.shapes import Box
from studio.models.catalogue import CATALOGUE
from studio.project.recipes.library import save_recipe
from studio.ui.controllers import installing
from studio.ui.dialogs.recipes import RecipesDialog
from studio.ui.dialogs.repeats import RepeatsDialog
from studio.ui.dialogs.split import SplitDialog
from studio.ui.menus.separate import list_goals
from tests.support import program
from tests.support.band import BASS, DRUMS, GUITAR, KEYS, VOICE, full, parts, tones_in
from tests.support.driver import click, until
from tests.support.sounds import RATE, mix, sdr, tone, write
from tests.support.tones import install_tones, step

BAND = 'name = "R&B"\n' + step("mix", '["vocals"]', "lead") + step("rest", '["drums", "bass"]', "four")


@pytest.fixture
def ui(new_window, tmp_path, monkeypatch):
    tones, ui = install_tones(monkeypatch), new_window()
    ui.tones = tones
    ui.drop(write(tmp_path / "a.wav", sum(parts(4).values())))
    return ui


def goal(ui, name):
    menu = QMenu(ui.window)
    list_goals(ui.window.goals, menu)
    return next(action for action in menu.actions() if action.text().startswith(name))


def test_a_goal_says_its_time_is_heard_as_it_comes_and_one_click_goes_on_after_cancel(ui):
    save_recipe(BAND)
    action = goal(ui, "R&&B")
    until(lambda: action.text().endswith(("seconds", " s")))
    ui.tones.allowed = 6
    action.trigger()
    until(lambda: ui.work.arriving and ui.work.arriving.final and ui.tones.waiting.is_set())
    assert (tones_in(ui.stem(), 3, 4), tones_in(ui.stem("bass"), 0, 1)) == (full(VOICE), full(BASS))
    ui.press("Esc")
    assert ("is kept" in ui.window.notices.current.text, ui.window.method.methods.currentText()) == (True, "R&B")
    ui.tones.allowed = 99
    ui.press("Ctrl+Return")
    ui.settle()
    assert (ui.tones.chunks.count("lead"), [take.name for take in ui.work.document.takes]) == (4, ["Lead", "R&B"])
    assert tones_in(ui.stem("other")) == full(GUITAR, KEYS)


def test_a_goal_offers_its_download_with_the_terms_and_then_runs(ui, monkeypatch):
    def install(name, job, source):
        return installing.Installed(program.put_card(name, {"exact": {"0": program.stand_in_for_htdemucs()}}), ())

    monkeypatch.setattr(installing, "install", install)
    action = goal(ui, "Vocals, drums and bass")
    assert "84 MB to download" in action.text()
    ui.will_answer("Cancel")
    action.trigger()
    assert not ui.window.jobs.long.tasks
    asked = ui.will_answer("Accept and download")
    action.trigger()
    until(lambda: ui.work.document.take)
    assert (CATALOGUE["htdemucs"].terms in asked[0], list(ui.work.names.values())[1]) == (True, "drums")


def test_a_split_by_hand_becomes_a_recipe_whose_mistakes_are_marked_and_which_is_saved(ui, home):
    ui.separate("kam", model="four")
    ui.press("Ctrl+Shift+X")
    split = ui.dialog(SplitDialog)
    assert split.name.text() == "centre"
    split.method.setCurrentIndex(split.method.findData("kam"))
    ui.window.methods.set_values("kam", {"model": "six"})
    click(split.go)
    ui.settle()
    assert [tones_in(ui.stem(name)) for name in ("drums", "guitar")] == [full(DRUMS), full(GUITAR)]
    ui.press("Alt+Shift+T")
    dialog = ui.dialog(RecipesDialog)
    text = dialog.text.toPlainText()
    dialog.text.setPlainText(text.replace('"piano"]', '"flute"]'))
    (marked,) = dialog.text.extraSelections()
    assert ("flute" in marked.cursor.block().text(), dialog.save.isEnabled()) == (True, False)
    dialog.text.setPlainText(text)
    assert "vocals, drums, bass, guitar, piano, other" in dialog.report.text()
    click(dialog.save)
    assert [path.read_text() for path in (home / "recipes").iterdir()] == [text]


def test_refine_on_a_selection_and_ahead_in_a_review(ui, quick_htdemucs):
    for model in ("lead", "two"):
        ui.separate("kam", model=model)
    ui.window.selection.select(Box(1, 2), "box")
    ui.press("Shift+N")
    ui.settle()
    assert [tones_in(ui.stem(), at, at + 0.6).get(GUITAR) for at in (0.2, 1.2)] == [None, 0.5]
    for key in ("Ctrl+Z", "F4"):
        ui.press(key)
    ui.settle()
    assert "This take has more in the vocals than Lead has" in ui.window.review.reason.text()
    ui.press("Shift+W")
    ui.settle()
    ui.press("Shift+U")
    assert (ui.window.jobs.long.tasks, tones_in(ui.heard())[GUITAR]) == ([], 0.5)
    ui.press("Return")
    assert (len(ui.work.document.history.edits), len(ui.work.document.takes)) == (1, 2)


def test_a_removed_ring_is_not_heard_and_its_return_is_offered(new_window, tmp_path):
    ui, clean, seconds = new_window(), mix(9), np.arange(9 * RATE)[:, None] / RATE
    ring = tone(1830, 9) * ((abs(seconds - 1.5) < 0.3) | (abs(seconds - 7) < 0.3))
    ui.drop(write(tmp_path / "a.wav", clean + ring))
    ui.window.selection.select(Box(1.15, 1.85, 1500, 2100), "box")
    ui.press("Shift+Delete")
    until(ui.window.notice.offer.isVisible)
    click(ui.window.notice.offer)
    dialog = ui.dialog(RepeatsDialog)
    assert dialog.list.count() == 1
    dialog._tick_all()
    click(dialog.go)
    ui.settle()
    for key in ("3", "1"):
        ui.press(key)
        assert sdr(ring, clean + ring - ui.heard()) > 15

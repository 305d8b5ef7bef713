"""The recipe editor: the text of a recipe, checked as it is typed."""

from functools import partial
from pathlib import Path

from PySide6.QtGui import QFontDatabase, QTextCursor, QTextFormat
from PySide6.QtWidgets import QMenu, QPlainTextEdit, QTextEdit, QWidget

from studio.project.recipes.library import delete_recipe, list_recipes, save_recipe
from studio.project.recipes.reading import RecipeError, parse_recipe, read_text
from studio.project.recipes.recipe import MIX, REST, Recipe, Step, Use, stems_of
from studio.project.takes.provenance import recipe_from
from studio.ui.controllers.goals import Goals, size_in_words
from studio.ui.dialogs.downloads import pursue
from studio.ui.theme import colour
from studio.ui.widgets.controls import allow, button, column, described, label, literal, menu_button, row, set_role
from studio.ui.widgets.dialog import Dialog
from studio.ui.widgets.messages import ask
from studio.ui.widgets.pickers import pick_file

_NEW = 'name = "My recipe"\n'
_HELP = "Each step runs the methods in “use” on one stem, and keeps some of what they give."


class RecipesDialog(Dialog):
    def __init__(self, parent: QWidget, goals: Goals, recipe: Recipe | None = None) -> None:
        """It opens on `recipe`, or else on one step with the method and settings that the panel shows."""
        super().__init__(parent, "Recipes")
        self._goals = goals
        # The file that the text came from and is saved to, unless that ships with the studio.
        self._path: Path | None = None
        # What the text says, while it has no mistake.
        self.recipe: Recipe | None = None
        self.text = described(QPlainTextEdit(), "The recipe", _HELP)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.text.setTabChangesFocus(True)
        self.report = label(wrap=True)
        self.report.setAccessibleName("What the recipe does, or its mistake")
        self.starts, self.steps = QMenu(self), QMenu(self)
        self.starts.aboutToShow.connect(self._list_starts)
        self.steps.aboutToShow.connect(self._list_steps)
        self.save = button("Save", "", lambda: self.attempt(self._save))
        self.delete = button("Delete", "", lambda: self.attempt(self._delete))
        buttons = row(
            menu_button("Open", "A recipe, a file, or the steps that made the take in use.", self.starts),
            menu_button("Add a step", "With the method and settings that the Method panel shows.", self.steps),
            None,
            self.delete,
            self.save,
        )
        self.lay_out(column(buttons, (self.text, 1), self.report), "Separate", self._separate)
        self.resize(680, 520)
        self.text.textChanged.connect(self._check)
        goals.measured.connect(self._check)
        self._show(recipe.text() if recipe else _NEW)
        if recipe is None:
            self.attempt(lambda: self.add_step(MIX))
            self.text.document().setModified(False)
        self.text.setFocus()

    def _show(self, text: str, path: Path | None = None) -> None:
        self._path = path
        self.text.setPlainText(text)

    def _may_discard(self) -> bool:
        return not self.text.document().isModified() or bool(ask(self, "This recipe has not been saved.", "Discard"))

    def reject(self) -> None:
        if self._may_discard():
            super().reject()

    def _list_starts(self) -> None:
        menu, (listed, faults) = self.starts, list_recipes()
        menu.clear()
        for each in listed:
            menu.addAction(literal(each.recipe.name), partial(self.open_file, each.path, as_copy=each.shipped))
        for path in faults:
            menu.addAction(literal(f"{path.name}, which has a mistake"), partial(self.open_file, path))
        menu.addSeparator()
        if self._goals.work.current:
            menu.addAction("The steps of the take in use", lambda: self.attempt(self._open_take))
        menu.addAction("A file…", self._pick)

    def open_file(self, path: Path, *, as_copy: bool = False) -> None:
        if self._may_discard():
            self.attempt(lambda: self._show(read_text(path), None if as_copy else path))

    def open_on(self, path: Path) -> None:
        self.open_file(path)
        self.open()

    def _open_take(self) -> None:
        text = recipe_from(self._goals.work.document).text()
        if self._may_discard():
            self._show(text)

    def _pick(self) -> None:
        if path := pick_file(self, "Open a recipe", "Recipes (*.toml);;All files (*)"):
            self.open_file(path)

    def _list_steps(self) -> None:
        self.steps.clear()
        made = self.recipe.routes()[-1].after.keys if self.recipe else ()
        for on in (REST, *made, MIX) if made else (MIX,):
            self.steps.addAction(literal(f"On the {on}"), partial(self.attempt, partial(self.add_step, on)))

    def add_step(self, on: str) -> None:
        separator = self._goals.choice.separator()
        keep = {key: key for key in stems_of(separator)[:-1]}
        self.text.moveCursor(QTextCursor.MoveOperation.End)
        gap = "\n" if self.text.toPlainText().endswith("\n") else "\n\n"
        self.text.insertPlainText(f"{gap}{Step(on, (Use(separator),), keep).text()}\n")

    def _check(self) -> None:
        self.problem.hide()
        self.recipe, mistake, lines = None, "", []
        try:
            self.recipe = parse_recipe(self.text.toPlainText(), self._path)
        except RecipeError as error:
            mistake, lines = f"Line {error.line}: {error.cause}", [self._marked(error.line)]
        self.text.setExtraSelections(lines)
        self.report.setText(self._about(self.recipe) if self.recipe else mistake)
        set_role(self.report, "warning" if mistake else "dim")
        goals = self._goals
        allow(self.save, mistake, f"Write it to {self._path}." if self._path else "Add it to Separate's menu.")
        allow(self.delete, "" if self._path else "This recipe has no file of yours.", "Delete its file.")
        allow(self.go, mistake or goals.work.needs_song() or goals.separating.needs_idle(), "Run it on the song.")

    def _marked(self, line: int) -> QTextEdit.ExtraSelection:
        mark = QTextEdit.ExtraSelection()
        mark.cursor = QTextCursor(self.text.document().findBlockByNumber(line - 1))
        mark.format.setBackground(colour("danger", 60))
        mark.format.setProperty(QTextFormat.Property.FullWidthSelection, True)
        return mark

    def _about(self, recipe: Recipe) -> str:
        sentences = [f"It gives {', '.join(recipe.routes()[-1].after.names.values())}."]
        if wait := self._goals.wait_for(recipe):
            sentences.append(f"This song will take {wait}.")
        if size := size_in_words(recipe.missing_models()):
            sentences.append(f"It needs a download of {size}.")
        return " ".join(sentences)

    def _save(self) -> None:
        self._path = save_recipe(self.text.toPlainText(), self._path)
        self.text.document().setModified(False)
        self._check()
        self.report.setText(f"It is saved as {self._path}.")

    def _delete(self) -> None:
        if self._path and ask(self, f"Delete {self._path}?", "Delete"):
            delete_recipe(self._path)
            self._path = None
            self._check()

    def _separate(self) -> None:
        """An unsaved recipe is not lost: the Method panel holds it, and its take records it."""
        if self.recipe and pursue(self, self._goals, self.recipe):
            self.accept()

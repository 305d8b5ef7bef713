"""The method or recipe that is chosen, and each method's settings as the user has left them."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QObject, Signal

from studio.errors import SettingError
from studio.models import store
from studio.project.recipes.recipe import Maker, Recipe
from studio.separators.registry import METHODS, Separator, default_method
from studio.separators.settings import Value, labelled


def whole_song_methods() -> dict[str, str]:
    """The title of each method that can separate a song, by its name."""
    return {name: method.title for name, method in METHODS.items() if not method.only_splits}


def options_of(method: str) -> dict[str, dict[str, str]]:
    """The choices of those settings that depend on the machine."""
    models = store.installed() if method == "neural" else []
    default = f"Default ({models[0].title})" if models else "None"
    return {"model": {"": default} | {model.name: model.title for model in models}}


class MethodChoice(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.method = default_method()
        # While there is one, Separate follows it, and not the method.
        self.recipe: Recipe | None = None
        # Whether the settings were last changed by drawing a box on the azimuth map.
        self.boxed = False
        self._before_box: Recipe | str = self.method
        self._values: dict[str, dict[str, Value]] = {}

    def values(self, method: str | None = None) -> dict[str, Value]:
        name = method or self.method
        return {key: spec.default for key, spec in METHODS[name].settings.specs().items()} | self._values.get(name, {})

    def separator(self, method: str | None = None) -> Separator:
        """Settings that are wrong together are a `SettingError` that calls them by their labels."""
        name = method or self.method
        with labelled(METHODS[name].settings):
            return Separator.of(name, self.values(name))

    def maker(self) -> Maker:
        """What Separate will run."""
        return self.recipe or self.separator()

    def choose_recipe(self, recipe: Recipe) -> None:
        """One that only runs a method is shown as that method, whose settings can then be changed."""
        if plain := recipe.as_separator():
            self.choose(plain.method.name, plain.settings.values())
        else:
            self.recipe, self.boxed = recipe, False
            self.changed.emit()

    def set_values(self, method: str, values: Mapping[str, Value]) -> None:
        """Change some of a method's settings without choosing it."""
        self._values[method] = self.values(method) | dict(values)
        self.changed.emit()

    def choose(self, method: str, values: Mapping[str, Value] | None = None, *, boxed: bool = False) -> None:
        """Show a method, with some of its settings changed."""
        self._before_box = self._before_box if self.boxed else self.recipe or self.method
        self.method, self.boxed, self.recipe = method, boxed, None
        self.set_values(method, values or {})

    def leave_box(self) -> None:
        """Once a box has served for a split, go back to the method that was chosen before it was drawn."""
        if self.boxed:
            before = self._before_box
            self.choose_recipe(before) if isinstance(before, Recipe) else self.choose(before)

    def recall(self, method: str, values: Mapping[str, Any]) -> None:
        """Show a saved method and settings, less any that this release does not take."""
        if method not in whole_song_methods():
            self.choose(self.method)
            return
        kept = {}
        for name, spec in METHODS[method].settings.specs().items():
            try:
                kept[name] = spec.checked(name, values.get(name, spec.default))
            except SettingError:
                kept[name] = spec.default
        self.choose(method, kept)

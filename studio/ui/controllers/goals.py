"""What the user wants from Separate: the recipes, how long each would take, and the downloads that one needs."""

import math

from PySide6.QtCore import QObject, Signal

from studio.models.catalogue import CATALOGUE
from studio.project.recipes.recipe import Maker, Recipe, Use
from studio.project.takes.recipe_run import runs_left
from studio.project.takes.timing import seconds_needed, wait_in_words
from studio.separators.registry import Separator
from studio.ui.controllers.installing import Installing
from studio.ui.controllers.separating import Separating
from studio.ui.state.jobs import Jobs
from studio.ui.state.method_choice import MethodChoice
from studio.ui.state.open_document import OpenDocument
from studio.ui.worker import Task

_MINUTE_S = 60.0


def size_in_words(names: list[str]) -> str:
    """Of the downloads of these models, or nothing if there are none."""
    size = sum(CATALOGUE[name].download_bytes for name in names)
    return "" if not size else f"{size / 1e6:.0f} MB" if size < 1e9 else f"{size / 1e9:.1f} GB"


class Goals(QObject):
    # All the times that were asked for have been measured.
    measured = Signal()

    def __init__(
        self, work: OpenDocument, choice: MethodChoice, separating: Separating, installing: Installing, jobs: Jobs
    ) -> None:
        super().__init__(work)
        self.work, self.choice, self.separating = work, choice, separating
        self._installing, self._jobs = installing, jobs
        # The seconds that a minute of song takes, by separator. None while it is measured, and NaN if that failed.
        self._paces: dict[str, float | None] = {}
        # The recipe that will run once its models have been installed.
        self._waiting: Recipe | None = None
        jobs.long.changed.connect(self._run_if_installed)
        work.opened.connect(self._opened)
        # A model's real runs correct its time.
        separating.separated.connect(self._forget_paces)

    def wait_for(self, maker: Maker) -> str:
        """How long what is left of it would take on the open song, in words, or nothing until `measured`."""
        if self.work.current is None:
            return ""
        song = self.work.song
        return self._wait(
            [(each, share * song.seconds) for each, share in runs_left(song, maker, self.work.document.takes)]
        )

    def wait_for_passage(self, separator: Separator, seconds: float) -> str:
        """Likewise for Refine, which does each chunk that the passage touches."""
        chunks_s = seconds + separator.plan().chunking.length_s
        return self._wait([(separator, min(chunks_s, self.work.song.seconds))])

    def _wait(self, runs: list[tuple[Separator, float]]) -> str:
        total_s = 0.0
        for separator, song_s in runs:
            if (key := Use(separator).text()) not in self._paces:
                self._measure(key, separator)
            total_s += (self._paces[key] or math.nan) * song_s / _MINUTE_S
        return "" if math.isnan(total_s) else wait_in_words(total_s)

    def _measure(self, key: str, separator: Separator) -> None:
        def done(seconds: float) -> None:
            self._paces[key] = seconds
            if None not in self._paces.values():
                self.measured.emit()

        def failed(error: Exception) -> None:  # Separate will say why the model cannot run.
            done(math.nan)

        self._paces[key] = None
        self._jobs.chores.submit(Task("", lambda job: seconds_needed(separator, _MINUTE_S), done, failed))

    def pursue(self, recipe: Recipe) -> None:
        """Make it what Separate does, and do that. The user has seen the terms of any model that is missing."""
        if missing := recipe.missing_models():
            for name in missing:
                if not self._installing.is_installing(CATALOGUE[name]):
                    self._installing.install(CATALOGUE[name])
            self._waiting = recipe
        else:
            self.choice.choose_recipe(recipe)
            self.separating.separate()

    def _run_if_installed(self) -> None:
        if self._waiting and not self._jobs.long.tasks:
            recipe, self._waiting = self._waiting, None
            if not recipe.missing_models():
                self.pursue(recipe)

    def _opened(self) -> None:
        self._waiting = None
        self._forget_paces()

    def _forget_paces(self) -> None:
        self._paces.clear()
        self.measured.emit()

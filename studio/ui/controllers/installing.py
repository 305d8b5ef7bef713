"""Installing a neural model in the background, choosing it afterwards, and deciding which one to offer."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from studio.jobs import Job
from studio.models import store
from studio.models.catalogue import CATALOGUE, STARTER, Card
from studio.models.install.checking import check
from studio.models.install.installing import Installed, install
from studio.project.warm_up import warm_model
from studio.ui.preferences import recall, remember
from studio.ui.state.jobs import Jobs
from studio.ui.state.method_choice import MethodChoice
from studio.ui.state.notices import Notices
from studio.ui.worker import Task

# Release 2 stored it under the name of the model that it offered.
_OFFERED = "htdemucs_offered"


class Installing(QObject):
    # The installed models, those being installed, or the offer.
    changed = Signal()

    def __init__(self, choice: MethodChoice, jobs: Jobs, notices: Notices) -> None:
        super().__init__(choice)
        self.choice, self.jobs, self._notices = choice, jobs, notices
        self._offers_better = False
        self._tasks: dict[str, Task] = {}
        jobs.long.changed.connect(self.changed)

    @property
    def offer(self) -> Card | None:
        """The quick model for as long as there is none, and the one that we prefer once, after a first separation."""
        if not store.installed():
            return STARTER
        better = max(CATALOGUE.values(), key=lambda card: card.preference)
        return better if self._offers_better and not store.is_installed(better.name) else None

    def note_separation(self) -> None:
        if store.installed() and not recall(_OFFERED, False):
            remember(_OFFERED, True)
            self._offers_better = True
            self.changed.emit()

    def decline_offer(self) -> None:
        self._offers_better = False
        self.changed.emit()

    def submit(self, label: str, work: Callable[[Job], Installed]) -> Task:
        """Run `work`, which installs a model. Separate then uses it if it has become the default."""

        def done(installed: Installed) -> None:
            model, default = installed.model, store.default()
            if default and default.name == model.name:
                self._use_default()
                outcome = "and Separate will now use it."
            else:
                outcome = "and can be chosen in the Method panel." if model.stems else "and is ready."
                self.choice.set_values("neural", {})
            said = " ".join([f"{model.title} is installed, {outcome}", *installed.warnings])
            self._notices.tell(said, warning=bool(installed.warnings))

        self.jobs.long.submit(task := Task(label, work, done))
        return task

    def _use_default(self) -> None:
        self.choice.choose("neural", {"model": ""})
        warm_model()

    def is_installing(self, card: Card) -> bool:
        return self._tasks.get(card.name) in self.jobs.long.tasks

    def why_not(self, card: Card) -> str:
        """Why this model cannot be installed now, or nothing."""
        if self.is_installing(card):
            return f"{card.title} is being installed."
        return f"{card.title} is installed." if store.is_installed(card.name) else ""

    def install(self, card: Card, source: Path | None = None) -> None:
        """The caller has shown the card's terms, and the user has accepted any that need consent."""
        self._tasks[card.name] = self.submit(f"Installing {card.title}", lambda job: install(card.name, job, source))
        self.changed.emit()

    def check(self, name: str) -> None:
        sound = f"{name} is as it was when it was installed."
        self.jobs.long.submit(
            Task(f"Checking {name}", lambda job: check(name, job), lambda _: self._notices.tell(sound))
        )

    def make_default(self, name: str) -> None:
        store.choose(name)
        self._use_default()
        self.changed.emit()

    def remove(self, name: str) -> None:
        store.remove(name)
        self._offers_better = False
        self.choice.set_values("neural", {"model": ""} if self.choice.values("neural")["model"] == name else {})
        self.changed.emit()

"""Installing a neural model in the background, choosing it afterwards, and deciding which one to offer."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from studio.jobs import Job
from studio.models import store
from studio.models.catalogue import CATALOGUE, HTDEMUCS, SPLEETER, Entry
from studio.project.warm_up import warm_model
from studio.separators.models.install import install
from studio.ui.preferences import recall, remember
from studio.ui.state.jobs import Jobs
from studio.ui.state.method_choice import MethodChoice
from studio.ui.state.notices import Notices
from studio.ui.worker import Task

_OFFERED = "htdemucs_offered"


class Installing(QObject):
    # The installed models, those being installed, or the offer.
    changed = Signal()

    def __init__(self, choice: MethodChoice, jobs: Jobs, notices: Notices) -> None:
        super().__init__(choice)
        self.choice, self.jobs, self._notices = choice, jobs, notices
        self._offers_htdemucs = False
        jobs.long.changed.connect(self.changed)

    @property
    def offer(self) -> Entry | None:
        """Spleeter for as long as there is no model, and HT Demucs once, after a first separation."""
        if not store.installed():
            return CATALOGUE[SPLEETER]
        return CATALOGUE[HTDEMUCS] if self._offers_htdemucs and not store.is_installed(HTDEMUCS) else None

    def note_separation(self) -> None:
        if store.installed() and not recall(_OFFERED, False):
            remember(_OFFERED, True)
            self._offers_htdemucs = True
            self.changed.emit()

    def decline_offer(self) -> None:
        self._offers_htdemucs = False
        self.changed.emit()

    def submit(self, label: str, work: Callable[[Job], store.Model]) -> None:
        """Run `work`, which installs a model, and then have Separate use that model."""

        def use(model: store.Model) -> None:
            is_default = model.kind != "mdx" and store.find("").name == model.name
            self.choice.choose("neural", {"model": "" if is_default else model.name})
            self._notices.tell(f"{model.title} is installed, and Separate will now use it.")
            self.jobs.loader.submit(Task("", lambda job: warm_model()))

        self.jobs.long.submit(Task(label, work, use))

    def why_not(self, entry: Entry) -> str:
        """Why this model cannot be installed now, or nothing."""
        if any(task.label == _label(entry) for task in self.jobs.long.tasks):
            return f"{entry.title} is being installed."
        return f"{entry.title} is installed." if store.is_installed(entry.name) else ""

    def install(self, entry: Entry, file: Path | None = None) -> None:
        """The caller has shown the entry's terms, and the user has accepted any that need consent."""
        self.submit(_label(entry), lambda job: install(entry.name, job, file))

    def remove(self, name: str) -> None:
        store.remove(name)
        self._offers_htdemucs = False
        self.choice.set_values("neural", {"model": ""} if self.choice.values("neural")["model"] == name else {})
        self.changed.emit()


def _label(entry: Entry) -> str:
    return f"Installing {entry.title}"

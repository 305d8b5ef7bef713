"""Installing a neural model in the background, and then choosing it."""

from collections.abc import Callable
from pathlib import Path

from studio.jobs import Job
from studio.project.warm_up import warm_model
from studio.separators.models import store
from studio.separators.models.spleeter_install import install_spleeter
from studio.ui.state.jobs import Jobs
from studio.ui.state.method_choice import MethodChoice
from studio.ui.state.notices import Notices
from studio.ui.worker import Task

_SPLEETER = "Installing Spleeter"


class Installing:
    def __init__(self, choice: MethodChoice, jobs: Jobs, notices: Notices) -> None:
        self.choice, self.jobs, self._notices = choice, jobs, notices

    def install(self, label: str, work: Callable[[Job], store.Model]) -> None:
        def use(model: store.Model) -> None:
            ours = model.name == store.SPLEETER
            self.choice.choose("neural", {"model": "" if ours else model.name})
            self._notices.tell(f"{'Spleeter' if ours else model.name} is installed, and Separate will now use it.")
            self.jobs.loader.submit(Task("", lambda job: warm_model()))

        self.jobs.long.submit(Task(label, work, use))

    def why_not_spleeter(self) -> str:
        if any(task.label == _SPLEETER for task in self.jobs.long.tasks):
            return "Spleeter is being installed."
        return "Spleeter is installed." if any(model.name == store.SPLEETER for model in store.installed()) else ""

    def fetch_spleeter(self, wheel: Path | None = None) -> None:
        self.install(_SPLEETER, lambda job: install_spleeter(job, wheel))

    def remove(self, name: str) -> None:
        store.remove(name)
        self.choice.choose(self.choice.method)

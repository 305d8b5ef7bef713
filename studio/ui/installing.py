"""Installing a neural model in the background, and then choosing it."""

from collections.abc import Callable
from pathlib import Path

from studio.jobs import Job
from studio.project.warm_up import warm_model
from studio.separators.models import store
from studio.separators.models.spleeter_install import install_spleeter
from studio.ui.session import Session
from studio.ui.worker import Task

_SPLEETER = "Installing Spleeter"


def install(session: Session, label: str, work: Callable[[Job], store.Model]) -> None:
    def use(model: store.Model) -> None:
        ours = model.name == store.SPLEETER
        session.choose("neural", {"model": "" if ours else model.name})
        session.tell(f"{'Spleeter' if ours else model.name} is installed, and Separate will now use it.")
        session.loader.submit(Task("", lambda job: warm_model()))

    session.long_jobs.submit(Task(label, work, use))


def why_not_spleeter(session: Session) -> str:
    if any(task.label == _SPLEETER for task in session.long_jobs.tasks):
        return "Spleeter is being installed."
    return "Spleeter is installed." if any(model.name == store.SPLEETER for model in store.installed()) else ""


def fetch_spleeter(session: Session, wheel: Path | None = None) -> None:
    install(session, _SPLEETER, lambda job: install_spleeter(job, wheel))

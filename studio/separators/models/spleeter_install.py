"""Installing Spleeter."""

from pathlib import Path

from studio.jobs import Job
from studio.separators.models import store
from studio.separators.models.catalogue import SPLEETER
from studio.separators.models.install import install


def install_spleeter(job: Job, wheel: Path | None = None) -> store.Model:
    return install(SPLEETER, job, wheel)

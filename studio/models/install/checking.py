"""Checking that an installed model is as it was when it was installed."""

from studio.jobs import Job
from studio.models import store
from studio.models.install.upgrading import brought_up_to_date


def check(name: str, job: Job) -> None:
    """Raises `DamagedModel`, or a plain `StudioError` if there is no such model."""
    model = brought_up_to_date(store.find(name), job.quiet())
    for variant in job.steps(list(model.record.variants)):
        model.verify(variant)

"""Models that releases 1 and 2 installed. They run as they are, but have no digests, and may have no exact graph."""

from contextlib import suppress

import msgspec

from studio.errors import NetworkFailed, StudioError
from studio.jobs import Job
from studio.models import probe
from studio.models.architecture import BFLOAT16
from studio.models.catalogue import CATALOGUE
from studio.models.install.copies import is_copy_of
from studio.models.install.installing import install
from studio.models.model import EXACT, LATE_DIGESTS, Model, damaged, digest_of
from studio.models.runtime import bfloat16, process
from studio.models.runtime.loading import LoadedGraphs
from studio.storage import write_text

# Those that passed, in a folder where that could not be written down.
_vouched_for: set[tuple[object, ...]] = set()


def _digests_if_sound(model: Model, job: Job) -> dict[str, str]:
    """It runs in a network's process."""
    passage, _ = probe.demo_passage(model.architecture)
    digests: dict[str, str] = {}
    for variant in model.record.variants:
        if variant != BFLOAT16 or bfloat16.is_available():
            try:
                stems = model.architecture.estimate(LoadedGraphs(model, variant), passage, job.quiet())
            except NetworkFailed as error:
                raise damaged(model.name, "one of its graphs cannot be run") from error
            if not probe.gives_answer(passage, stems, model.card.answer if model.card else ()):
                raise damaged(model.name, "it no longer gives the right answer on the demo song")
        digests |= {path.name: digest_of(path) for path in model.files(variant).values()}
    return digests


def brought_up_to_date(model: Model, job: Job, *, needs_exact: bool = False) -> Model:
    """The model, once it has digests, and an exact graph if that is needed."""
    if needs_exact and EXACT not in model.record.variants:
        return install(model.name, job, model.folder).model
    paths = [path for variant in model.record.variants for path in model.files(variant).values()]
    stamp = (model.folder, *(path.stat().st_mtime_ns for path in paths))
    if model.record.digests or stamp in _vouched_for:
        return model
    # A card's graph that was installed as it came still has the card's hash.
    for file in CATALOGUE[model.name].files if model.name in CATALOGUE else ():
        if any(path.stat().st_size == file.size and not is_copy_of(file, path, job.quiet()) for path in paths):
            raise damaged(model.name, "its graph no longer has the published hash")
    digests = process.call(None, model.title, _digests_if_sound, model, job=job)
    _vouched_for.add(stamp)
    with suppress(StudioError):
        write_text(model.folder / LATE_DIGESTS, msgspec.json.encode(digests).decode())
    return model

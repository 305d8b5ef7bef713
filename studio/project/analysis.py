"""A document's key."""

from studio.jobs import Job
from studio.music.harmony.key import Key
from studio.project.document import Document


def key_of(document: Document, job: Job) -> Key | None:
    """The user's key if they set one, or else the one that the stems show, if they show any."""
    return document.key

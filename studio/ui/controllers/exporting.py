"""Writing stems in the background, now or once a separation has finished."""

import os
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path

from studio.audio.files.export import StemExists
from studio.errors import StudioError
from studio.jobs import Job
from studio.project.document import Document
from studio.project.export.stems import Export, Exported, export_stems
from studio.ui.state.jobs import Jobs
from studio.ui.state.loop import Span
from studio.ui.state.notices import Notices
from studio.ui.state.open_document import OpenDocument
from studio.ui.worker import Task


def covers(document: Document, span: Span | None) -> bool:
    """Whether the take in use has separated all of these seconds, or with none the whole song."""
    song, take = document.song, document.take
    wanted = song.samples_between(*(span or (0, song.seconds)))
    return bool(take and any(part.start <= wanted.start and wanted.stop <= part.stop for part in take.covered(song)))


class Exporting:
    def __init__(self, work: OpenDocument, jobs: Jobs, notices: Notices) -> None:
        self._work, self._jobs, self._notices = work, jobs, notices

    def export(self, document: Document, order: Export, replaceable: Collection[Path]) -> None:
        """It replaces only the files that the user has been asked about."""

        def write(job: Job) -> Exported:
            try:
                for path in order.targets(document.names, document.song.path).values():
                    if path not in replaceable and os.path.lexists(path):
                        raise StemExists(path)
                return export_stems(document, replace(order, overwrite=bool(replaceable)), job)
            except StemExists as error:
                raise StudioError(f"{error.path} is in the way, so nothing was exported. Export again.") from error

        def done(exported: Exported) -> None:
            text = " ".join([f"Exported to {order.folder}.", *exported.warnings])
            self._notices.tell(text, files=tuple(exported.paths))

        self._jobs.writing.submit(Task("Exporting", write, done, precious=True))

    def export_when_separated(self, order_for: Callable[[Document], Export], replaceable: Collection[Path]) -> None:
        """Export the take that is being made, with the edits as they are by then."""
        work, before = self._work, self._work.document
        coming = work.arriving.id if work.arriving else None

        def separated(_: None) -> None:
            document, take = work.document, work.document.take
            is_it = take and document.song is before.song and take not in before.takes and coming in (None, take.id)
            try:
                if not (is_it and covers(document, (order := order_for(document)).span)):
                    raise StudioError("The separation did not finish.")
            except StudioError as error:
                self._notices.tell(f"{error} Nothing was exported.", warning=True)
            else:
                self.export(document, order, replaceable)

        # Long jobs run in turn, so this one ends just after the separation does.
        self._jobs.long.submit(Task("Waiting to export", lambda job: None, separated, precious=True))
        if self._jobs.long.tasks[:-1]:
            self._notices.tell("The take will be exported as soon as it is finished.")

"""Saving a comparison for a report: its table as CSV, and its figures as pictures."""

import os
from functools import partial

from PySide6.QtWidgets import QWidget

from studio.audio.files.names import cut_to_fit
from studio.dsp.signals import AudioSource, excerpt
from studio.jobs import Job
from studio.project.comparing.pictures import AZIMUTH, BEATS, KINDS, MASK, SPECTROGRAM, Picture, picture_of
from studio.project.comparing.scores import estimate_of, table_as_csv
from studio.project.file_words import escaped
from studio.storage import check_destination, write_text
from studio.ui.controllers.comparing import Comparing
from studio.ui.desktop import save_png
from studio.ui.widgets.messages import ask, attempt
from studio.ui.widgets.pickers import pick_folder, pick_target
from studio.ui.worker import Task

_SDR = "sdr-over-time"


def save_table(parent: QWidget, comparing: Comparing) -> None:
    document, scoring = comparing.work.document, comparing.scoring
    suggestion = document.song.path.with_name(cut_to_fit(document.song.name, ".scores.csv"))
    if path := pick_target(parent, "Save the table", suggestion, "CSV tables (*.csv)"):
        write_text(path, table_as_csv(document, scoring.rows, scoring.stretch))
        comparing.notices.tell(f"Saved {path.name}.", files=(path,))


def _stems(comparing: Comparing, name: str) -> list[tuple[str, AudioSource]]:
    """The true stem if there is one, and each take's, with their titles."""
    song, scoring, key, takes = comparing.work.song, comparing.scoring, comparing.stem, comparing.takes()
    truth = scoring.true_stem(takes[-1], key) if takes else None
    true = [] if truth is None else [(f"The true {name}", excerpt(truth, scoring.stretch))]
    return true + [(take.name, estimate_of(song, take, key, scoring.stretch)) for take in takes]


def save_figures(parent: QWidget, comparing: Comparing) -> None:
    """Of the stem that is compared, each beside the mix and the true stem."""
    song, scoring, name = comparing.work.song, comparing.scoring, comparing.stems().get(comparing.stem, "mix")
    if (folder := pick_folder(parent, "Choose a folder for the figures", str(song.path.parent))) is None:
        return
    mix, stems, start_s = (
        excerpt(song.samples, scoring.stretch),
        _stems(comparing, name),
        scoring.stretch.start / song.rate,
    )
    results = [(row.take.name, row.result) for row in scoring.rows if row.key == comparing.stem and row.result]
    kinds = [SPECTROGRAM, *[MASK] * bool(stems), *[AZIMUTH] * (mix.shape[1] == 2), BEATS]
    word = escaped(name)[:40]
    paths = {kind: folder / cut_to_fit(song.name, f".{word}.{kind}.png") for kind in kinds + [_SDR] * bool(results)}
    subject = f"{song.name}: {name}, {scoring.stretch_in_words()}"
    check_destination(folder)
    if any(map(os.path.lexists, paths.values())) and not ask(parent, f"Replace the figures in {folder}?", "Replace"):
        return

    def draw(kind: str, job: Job) -> list[tuple[str, Picture]]:
        sources = [] if kind == _SDR else [("The mix", mix)] * (kind != MASK) + stems
        return [
            (title, picture_of(kind, each, mix, song.rate, start_s, job.quiet())) for title, each in job.steps(sources)
        ]

    def save(left: list[str], pictures: list[tuple[str, Picture]]) -> None:
        from studio.ui.panels.compare.figures import PAPER, Figure  # pyqtgraph takes a moment to load.

        kind, figure = left[0], Figure(PAPER)
        figure.deleteLater()
        if kind == _SDR:
            figure.show_sdr(results, heading=f"SDR over time. {subject}")
        else:
            figure.show_pictures(kind, pictures, f"{KINDS[kind].title}. {subject}")
        save_png(figure.printed(), paths[kind])
        go_on(left[1:])

    def go_on(left: list[str]) -> None:
        """One figure at a time, since only the window's own thread can print it."""
        if not left:
            comparing.notices.tell(f"Saved {len(paths)} figures in {folder}.", files=tuple(paths.values()))
            return
        label = f"Drawing figure {len(paths) - len(left) + 1} of {len(paths)}"
        comparing.jobs.writing.submit(
            Task(
                label, partial(draw, left[0]), lambda drawn: attempt(parent, partial(save, left, drawn)), precious=True
            )
        )

    go_on(list(paths))

"""Which stems of which takes are compared, how each is scored, and the table of results."""

import csv
import io
from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from typing import NamedTuple

import numpy as np

from studio.audio.files.song import Song
from studio.dsp.scores import Scores, score, sdr_over_time
from studio.dsp.signals import AudioSource, difference, excerpt
from studio.editing.render import EditedStems
from studio.editing.stems import BACKING, REMAINDER, VOCALS
from studio.jobs import Job
from studio.project.document import Document
from studio.project.stem_names import StemNames
from studio.project.take import Take
from studio.separators.registry import METHODS
from studio.separators.settings import Value

_WINDOW_S = 1.0
_MOST_WINDOWS = 600


def stems_of(take: Take, labels: Mapping[str, str]) -> dict[str, str]:
    """The name of each stem by its key. The backing has one key, whether it is one stem or several."""
    names = dict(StemNames.of(list(take.stems), take.remainder, labels))
    if tuple(take.stems) == (VOCALS,):
        return {VOCALS: names[VOCALS], BACKING: names[REMAINDER]}
    return names | ({BACKING: BACKING} if VOCALS in take.stems else {})


def estimate_of(song: Song, take: Take, key: str, stretch: slice) -> AudioSource:
    """A stretch of a stem as the take has it, without any edits."""
    return excerpt(EditedStems(song.samples, take.stems, song.rate).stem(key), stretch)


def changed_settings(method: str, settings: Mapping[str, Value]) -> dict[str, Value]:
    """Those that are not at their defaults."""
    specs = METHODS[method].settings.specs() if method in METHODS else {}
    return {name: value for name, value in settings.items() if name not in specs or value != specs[name].default}


class Result(NamedTuple):
    scores: Scores
    # The middle of each window of the song, and its SDR, which is NaN where the true stem is silent.
    times_s: np.ndarray
    sdr_db: np.ndarray


def score_stem(song: Song, take: Take, key: str, truth: AudioSource, stretch: slice, job: Job) -> Result:
    wanted, found = excerpt(truth, stretch), estimate_of(song, take, key, stretch)
    window = max(round(_WINDOW_S * song.rate), wanted.shape[0] // _MOST_WINDOWS)
    whole, windows = job.split(9, 1)
    scores = score(wanted, excerpt(difference(song.samples, truth), stretch), found, whole)
    middles, sdr_db = sdr_over_time(wanted, found, window, windows)
    return Result(scores, (stretch.start + middles) / song.rate, sdr_db)


class Row(NamedTuple):
    take: Take
    key: str
    name: str
    result: Result | None


def _as_text(cell: str) -> str:
    """A spreadsheet would take a name that starts in one of these ways for a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def table_as_csv(document: Document, rows: Iterable[Row], stretch: slice) -> str:
    """The scores have the names that the command `score` gives them, and what is unknown is empty."""
    measures, song = [field.name for field in fields(Scores)], document.song
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(
        ["take", "stem", *(f"{each}_db" for each in measures), "time_s", "from_s", "to_s", "method", "settings"]
    )
    for take, _, name, result in rows:
        scores = asdict(result.scores).values() if result else [None] * len(measures)
        numbers = (*scores, take.run_s, stretch.start / song.rate, stretch.stop / song.rate)
        settings = " ".join(f"{key}={value}" for key, value in changed_settings(take.method, take.settings).items())
        figures = ("" if number is None else f"{number:.2f}" for number in numbers)
        writer.writerow(
            [_as_text(take.name), _as_text(name), *figures, *map(_as_text, (take.method, take.origin or settings))]
        )
    # Without this mark, Excel reads anything but ASCII in the system's old encoding.
    table = text.getvalue().encode(errors="replace").decode()
    return table if table.isascii() else f"\N{ZERO WIDTH NO-BREAK SPACE}{table}"

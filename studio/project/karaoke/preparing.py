"""Getting a song ready to sing with nobody watching: separating it, and finding and timing its lyrics."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from studio.audio.files.decode import read_song
from studio.bundled import resource
from studio.editing.stems import VOCALS
from studio.errors import StudioError
from studio.jobs import Job
from studio.models import store
from studio.models.catalogue import giving_letters
from studio.music.lyrics.aligning import is_readable
from studio.music.lyrics.lyrics import Lyrics
from studio.music.lyrics.reading import lyrics_of
from studio.project.document import Document
from studio.project.format import remembered
from studio.project.format.project_file import is_project, load_project
from studio.project.karaoke.leaning import for_karaoke
from studio.project.karaoke.set_list import State
from studio.project.lyrics import time_lyrics
from studio.project.recipes.reading import read_recipe
from studio.project.recipes.recipe import Recipe, Use, missing_model
from studio.project.takes.recipe_run import make_take
from studio.separators.registry import Separator

HARMONIES = "harmonies"


class Prepared(NamedTuple):
    document: Document
    warnings: list[str]
    # Whether opening the song gives this document.
    is_stored: bool


def shipped_recipe() -> Recipe:
    return read_recipe(next(resource("recipes").glob("*-lead-and-harmonies.toml")))


@cache
def lead_models() -> tuple[str, ...]:
    return tuple(str(use.separator.settings.values()["model"]) for use in shipped_recipe().steps[-1].uses)


def can_keep_harmonies() -> bool:
    return all(map(store.is_installed, lead_models()))


def harmonies_recipe() -> Recipe:
    """It needs only a lead model, since it finds the vocals by the default method if it must."""
    recipe = shipped_recipe()
    first, *others = recipe.steps
    if any(missing_model(use.separator) for use in first.uses):
        first = replace(first, uses=(Use(Separator.of(None, {})),))
    return replace(recipe, steps=(first, *others))


def can_time() -> bool:
    return store.is_installed(giving_letters().name)


def wants_timing(lyrics: Lyrics) -> bool:
    """Whether the model is there, and has times to give these lyrics."""
    return bool(lyrics) and (lyrics.needs_timing or lyrics.needs_word_times) and is_readable(lyrics) and can_time()


def has_vocals(document: Document) -> bool:
    """Whether the take in use has the vocals of the whole song."""
    take = document.take
    return take is not None and VOCALS in take.stems and take.span is None and take.final is None


def state_of(document: Document) -> State:
    if not has_vocals(document):
        return "waiting"
    return "ready" if document.lyrics.sung else "untimed" if document.lyrics else "wordless"


def completed(document: Document, job: Job, *, harmonies: bool) -> tuple[Document, list[str]]:
    """With whatever it lacked, and warnings. Trouble with the lyrics still leaves a backing to sing over."""
    song, warnings = document.song, list[str]()
    song.require("Singing")
    separating, timing = job.split(2, 1)
    splits = harmonies and HARMONIES not in document.names and can_keep_harmonies()
    if splits or not has_vocals(document):
        maker = harmonies_recipe() if splits else for_karaoke(Separator.of(None, {}))
        document = document.with_take(take := make_take(song, maker, separating, document.takes))
        warnings += take.warnings
    try:
        if not document.lyrics and (found := lyrics_of(song)):
            document = replace(document, lyrics=found)
        if wants_timing(document.lyrics):
            alignment = time_lyrics(document, timing)
            document = replace(document, lyrics=alignment.lyrics)
            warnings.append(alignment.warning)
    except StudioError as error:
        warnings.append(str(error))
    return document, list(filter(None, warnings))


def prepare(path: Path, limit: int, job: Job, *, harmonies: bool) -> Prepared:
    """A song's work is remembered, within `limit` bytes for all songs. A project's file is left as it is."""
    reading, completing = job.split(1, 20)
    if is_project(path):
        before = load_project(path, reading)
        document, warnings = completed(before, completing, harmonies=harmonies)
        return Prepared(document, warnings, document.work == before.work)
    song = read_song(path, reading)
    found = remembered.entry_for(song)
    before = found.read(job.quiet(), song) if found else Document(song)
    document, warnings = completed(before, completing, harmonies=harmonies)
    is_stored, revision, latest = (
        document.work == before.work,
        found.revision if found else "",
        remembered.entry_for(song),
    )
    # Work that a window has remembered meanwhile must stay the latest.
    if not is_stored and revision == (latest.revision if latest else ""):
        with suppress(StudioError):
            remembered.remember(document, revision, limit, job.quiet(), has_edits=bool(found and found.has_edits))
            is_stored = True
    return Prepared(document, warnings, is_stored)

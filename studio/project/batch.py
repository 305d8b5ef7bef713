"""Many songs into one folder: which files, under which names, and which are already done."""

import hashlib
import json
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from studio.audio.files.decode import read_song
from studio.audio.files.encoding import Encoding
from studio.audio.files.export import SOFTWARE, check_targets, export, stem_path
from studio.audio.files.song import file_hash
from studio.audio.files.writers import software_of
from studio.errors import StudioError
from studio.jobs import Job
from studio.project.stems import BOTH, stem_signals
from studio.project.takes import run_take
from studio.separators.registry import Recipe
from studio.storage import check_destination

# In a folder these are reported if they cannot be read. Any other file counts only if it holds audio.
AUDIO_SUFFIXES = (
    *("wav", "flac", "aif", "aiff", "aifc", "mp3", "ogg", "oga", "opus", "m4a", "aac", "wma"),
    *("webm", "mp4", "mov", "mkv", "mka", "caf", "w64", "wv", "ape", "amr"),
)
_STEM_NAME = re.compile(r"\.(vocals|backing|drums|pitched|mix)\.\w+$")


@dataclass(frozen=True)
class Order:
    """What to do with every song of a batch."""

    recipe: Recipe
    folder: Path
    encoding: Encoding
    stems: tuple[str, ...] = BOTH
    overwrite: bool = False


@dataclass(frozen=True)
class Outcome:
    paths: list[Path]
    warnings: list[str]
    skipped: bool = False


def songs_in(folder: Path) -> Iterator[Path]:
    """The songs in a folder and below it, less hidden files and the stems that we wrote."""
    from studio.audio.files.readers.container import holds_audio

    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for path in (Path(parent, name) for name in sorted(names) if not name.startswith(".")):
            if not path.is_file() or (_STEM_NAME.search(path.name) and SOFTWARE in software_of(path)):
                continue
            if path.suffix[1:].lower() in AUDIO_SUFFIXES or holds_audio(path):
                yield path


def gather(inputs: Sequence[Path]) -> list[Path]:
    """Each song once. A folder with no songs stays in the list, to be reported in its turn."""
    paths = chain.from_iterable((list(songs_in(path)) or [path]) if os.path.isdir(path) else [path] for path in inputs)
    unique: dict[str, Path] = {}
    for path in paths:
        unique.setdefault(os.path.realpath(path), path)
    return list(unique.values())


def output_names(songs: Sequence[Path]) -> list[str]:
    """Each song's name, told apart from an earlier one's by its folder or extension, on any file system."""

    def key(name: str) -> str:
        return unicodedata.normalize("NFC", name).casefold()

    plain = {key(song.stem): song for song in reversed(songs)}
    taken, names = set(plain), []
    for song in songs:
        name, first = song.stem, plain[key(song.stem)]
        if first is not song:
            folder = song.absolute().parent
            clue = song.suffix[1:] if folder == first.absolute().parent else folder.name
            options = (f"{song.stem} ({clue}{f' {number}' * (number > 1)})" for number in count(1))
            name = next(option for option in options if key(option) not in taken)
        taken.add(key(name))
        names.append(name)
    return names


def separate_file(path: Path, name: str, order: Order, job: Job, inputs: Sequence[Path] = ()) -> Outcome:
    """Each stem is marked with a digest of the song and the settings, which is how a rerun knows its own work."""
    if os.path.isdir(path):
        raise StudioError(f"The folder {path} holds no songs.")
    if not os.path.isfile(path):
        read_song(path)  # It says what is wrong.
    targets = {stem: stem_path(order.folder, name, stem, order.encoding) for stem in order.stems}
    recipe = order.recipe
    sha256 = file_hash(path, job)
    made_from = [sha256, recipe.method.name, recipe.settings.values(), order.encoding.bits]
    mark = hashlib.sha256(json.dumps(made_from, sort_keys=True).encode()).hexdigest()[:16]
    done = [each for each in targets.values() if not order.overwrite and each.is_file() and mark in software_of(each)]
    if len(done) == len(targets):
        return Outcome(done, [], skipped=True)
    check_targets(
        (each for each in targets.values() if each not in done), inputs=[path, *inputs], overwrite=order.overwrite
    )

    reading, separating, splitting, writing = job.split(1, 16, 2 * ("drums" in targets), 2)
    song = read_song(path, reading, sha256=sha256)
    check_destination(order.folder, (len(targets) - len(done)) * order.encoding.size_of(song.samples.shape, song.rate))
    take = run_take(song, recipe, separating)
    stems = stem_signals(song.samples, take.vocals, song.rate, order.stems, splitting)
    signals = {targets[stem]: signal for stem, signal in stems.items()}
    warnings = export(signals, song, order.encoding, writing, overwrite=order.overwrite, skip=done, mark=mark)
    return Outcome(list(targets.values()), [*song.warnings, *warnings])

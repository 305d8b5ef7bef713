"""Many songs into one folder: which files, under which names, and which are already done."""

import hashlib
import json
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path

from studio.audio.files.decode import read_song
from studio.audio.files.encoding import Encoding
from studio.audio.files.export import SOFTWARE, check_targets
from studio.audio.files.song import file_hash
from studio.audio.files.writers import software_of
from studio.errors import StudioError
from studio.jobs import Job
from studio.project.document import Document
from studio.project.export import Export, export_stems
from studio.project.running import run_take, whole_song_plan
from studio.project.stem_names import StemNames
from studio.separators.registry import Recipe
from studio.storage import check_destination

# In a folder these are reported if they cannot be read. Any other file counts only if it holds audio.
AUDIO_SUFFIXES = (
    *("wav", "flac", "aif", "aiff", "aifc", "mp3", "ogg", "oga", "opus", "m4a", "aac", "wma"),
    *("webm", "mp4", "mov", "mkv", "mka", "caf", "w64", "wv", "ape", "amr"),
)
_STEM_NAME = re.compile(r"\..+\.\w+$")


@dataclass(frozen=True)
class Order:
    """What to do with every song of a batch."""

    recipe: Recipe
    folder: Path
    encoding: Encoding
    # A list as `--stems` takes it, or None for the vocals and the backing.
    stems: str | None = None
    overwrite: bool = False
    split_backing: bool = False

    def names(self) -> StemNames:
        """The stems that each song will have. A missing model is a `StudioError`."""
        *keys, remainder = whole_song_plan(self.recipe).stems
        return StemNames.of(keys, remainder)


@dataclass(frozen=True)
class Outcome:
    paths: list[Path]
    warnings: list[str]
    skipped: bool = False
    remarks: tuple[str, ...] = ()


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
    recipe, names = order.recipe, order.names()
    output = Export(
        order.folder,
        name,
        order.encoding,
        names.requests(order.stems),
        order.split_backing,
        overwrite=order.overwrite,
        inputs=[path, *inputs],
    )
    targets = output.targets(names)
    sha256 = file_hash(path, job)
    made_from = [sha256, recipe.method.name, recipe.settings.values(), order.encoding.bits]
    mark = hashlib.sha256(json.dumps(made_from, sort_keys=True).encode()).hexdigest()[:16]
    done = [each for each in targets.values() if not order.overwrite and each.is_file() and mark in software_of(each)]
    if len(done) == len(targets):
        return Outcome(done, [], skipped=True)
    check_targets(
        (each for each in targets.values() if each not in done), inputs=[path, *inputs], overwrite=order.overwrite
    )

    reading, separating, writing = job.split(1, 16, 2 + 2 * order.split_backing)
    song = read_song(path, reading, sha256=sha256)
    check_destination(order.folder, (len(targets) - len(done)) * order.encoding.size_of(song.samples.shape, song.rate))
    take = run_take(song, recipe, separating)
    paths, warnings = export_stems(Document(song).with_take(take), replace(output, mark=mark), writing, skip=done)
    return Outcome(paths, [*song.warnings, *take.warnings, *warnings], remarks=take.remarks)

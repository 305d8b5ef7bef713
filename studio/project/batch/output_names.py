"""The name under which each song of a batch is written. A song keeps the name that an earlier run gave it."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import chain, count, islice
from pathlib import Path

from studio.audio.files.names import digest_of
from studio.errors import StudioError
from studio.project.batch.marks import Mark, content_digest, likely_digests, mark_of, place_digest
from studio.project.recipes.recipe import Maker

_DIGEST = re.compile("~[0-9a-f]{8}~")


def _key(name: str) -> str:
    """Names that some file system cannot tell apart count as the same."""
    return unicodedata.normalize("NFC", name).casefold()


def _with_clue(song: Path, clue: str) -> Iterator[str]:
    return (f"{song.stem} ({clue}{f' {number}' * (number > 1)})" for number in count(1))


def mirrored(songs: Mapping[Path, Path | None]) -> dict[Path, Path]:
    """Each song's folder within the folder in which it was found. If there are several, each keeps its own name."""
    several = len(set(songs.values()) - {None}) > 1

    def within(song: Path, root: Path) -> Path:
        return Path(Path(os.path.abspath(root)).name * several, song.parent.relative_to(root))

    return {song: within(song, root) if root else Path() for song, root in songs.items()}


class OutputNames:
    """The names in one output folder. Songs of the same name are told apart by their folder or extension.

    It reads the folder and may hash songs, so use it on a worker. `songs` says of each whether it was found in a
    folder, as against given by name.
    """

    def __init__(self, folder: Path, songs: Mapping[Path, bool], maker: Maker) -> None:
        self._songs, self._maker = songs, maker
        self._namesakes: dict[str, list[Path]] = defaultdict(list)
        for song in songs:
            self._namesakes[_key(song.stem)].append(song)
        self._names: dict[Path, str] = {}
        self._taken: set[str] = set()
        # The files that are there, by the key of their song's name, or by the digest that stands for a long one.
        self._files: dict[str, list[Path]] = defaultdict(list)
        # The names that are there and have a clue in brackets, by the key of what comes before it.
        self._variants: dict[str, dict[str, None]] = defaultdict(dict)
        self._marks: dict[str, list[Mark]] = {}
        with suppress(OSError):
            for path in sorted(folder.iterdir()):
                name = path.name.rsplit(".", 2)[0]
                for each in (_key(name), *_DIGEST.findall(name)):
                    self._files[each].append(path)
                for bracket in re.finditer(r" \(", name):
                    self._variants[_key(name[: bracket.start()])][name] = None

    def name_of(self, song: Path, sha256_of: Callable[[Path], str]) -> str:
        if song not in self._names:
            namesakes = self._namesakes[_key(song.stem)]
            self._recognise(namesakes, sha256_of)
            for each in namesakes:
                if each not in self._names:
                    self._give(each, self._fresh_name(each, namesakes))
        return self._names[song]

    def _give(self, song: Path, name: str) -> None:
        self._names[song] = name
        self._taken.add(_key(name))

    def _marks_under(self, name: str) -> list[Mark]:
        if name not in self._marks:
            paths = [*self._files.get(_key(name), ()), *self._files.get(digest_of(name), ())]
            self._marks[name] = [mark for mark in map(mark_of, paths) if mark]
        return self._marks[name]

    def _earlier_names(self, song: Path, namesakes: int) -> list[str]:
        """The names in the folder that an earlier run may have given to this song."""
        clues = (song.suffix[1:], song.absolute().parent.name)
        spelled = chain.from_iterable(islice(_with_clue(song, clue), namesakes + 1) for clue in clues)
        too_long = [name for name in spelled if digest_of(name) in self._files]
        return [name for name in (song.stem, *self._variants[_key(song.stem)], *too_long) if self._marks_under(name)]

    def _recognise(self, namesakes: list[Path], sha256_of: Callable[[Path], str]) -> None:
        """Give each song the name whose files were made from its path, or failing that from its bytes."""
        earlier = {song: self._earlier_names(song, len(namesakes)) for song in namesakes}

        def claim(song: Path, names: list[str], digests: set[str]) -> None:
            free = (name for name in names if _key(name) not in self._taken)
            if name := next((name for name in free if digests & set(chain(*self._marks_under(name)))), None):
                self._give(song, name)

        for song in namesakes:
            if song not in self._names:
                claim(song, earlier[song], {place_digest(song)})
        for song in namesakes:
            names = [name for name in earlier[song] if _key(name) not in self._taken and self._may_have(song, name)]
            if names and song not in self._names and os.path.isfile(song):
                with suppress(StudioError):  # A song that cannot be read is reported in its own turn.
                    sha256 = sha256_of(song)
                    claim(song, names, {content_digest(sha256), *likely_digests(sha256, self._maker)})

    def _may_have(self, song: Path, name: str) -> bool:
        """No song takes the name that is another's own."""
        return name == song.stem or _key(name) not in self._namesakes

    def _fresh_name(self, song: Path, namesakes: list[Path]) -> str:
        first, folder = namesakes[0], song.absolute().parent
        clue = song.suffix[1:] if first != song and folder == first.absolute().parent else folder.name
        # Someone who gives one file by name expects that name, and is told if other stems have it.
        steps_aside = self._songs[song] or len(namesakes) > 1

        def is_free(name: str) -> bool:
            is_anothers = steps_aside and any(mark.place for mark in self._marks_under(name))
            return _key(name) not in self._taken and self._may_have(song, name) and not is_anothers

        return next(filter(is_free, chain([song.stem], _with_clue(song, clue))))

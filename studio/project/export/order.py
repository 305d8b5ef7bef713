"""What an export is to write, and where."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from studio.audio.files.encoding import Encoding
from studio.audio.files.export import STEM_FILE_PLACES, stem_path
from studio.audio.files.names import fitted
from studio.audio.files.song import Song
from studio.audio.files.timing import Timing
from studio.editing.stems import REMAINDER, REMOVED, VOCALS
from studio.errors import SettingError
from studio.models.catalogue import giving
from studio.project.export.daw.alignment import ForDaw
from studio.project.export.daw.projects import REAPER
from studio.project.export.daw.reaper import check_file_name
from studio.project.export.mixdown import Mix, Mixdown
from studio.project.stem_names import StemNames

SPLIT = ("drums", "pitched")
STEM_FILE = "stem"


@dataclass(frozen=True)
class Export:
    """What to write, and where: `folder/name.WORD.format` for each of its outputs."""

    folder: Path
    name: str
    encoding: Encoding
    # Each is a stem's name, `backing`, `A+B` or `no-A`, as `requests_of` gives them.
    stems: tuple[str, ...] = ()
    # Also write the backing as drums and pitched instruments.
    split_backing: bool = False
    # Also write this as `mix`.
    mixdown: Mixdown | None = None
    # The seconds to write, or None for the whole song.
    span: tuple[float, float] | None = None
    overwrite: bool = False
    # Files that must not be replaced, besides the song.
    inputs: Sequence[Path] = ()
    # What the `software` tag says after the program's name.
    mark: str = ""
    # The key and tempo of every file, unless a mixdown gives them.
    semitones: int = 0
    tempo: float = 1.0
    # The level at which the vocals stay in the backing, as a guide.
    guide_db: float | None = None
    daw: ForDaw | None = None

    @property
    def key_and_tempo(self) -> tuple[int, float]:
        """The semitones and the tempo of what is written."""
        return (self.mixdown or self).semitones, (self.mixdown or self).tempo

    @property
    def is_stretched(self) -> bool:
        return self.key_and_tempo != (0, 1) or bool(self.daw and self.daw.straighten and self.daw.drifts)

    @property
    def projects(self) -> tuple[str, ...]:
        """The suffixes of the DAWs' projects to write."""
        return self.daw.projects if self.daw else ()

    def timing(self, song: Song) -> Timing:
        return (self.daw or ForDaw()).timing(self.span, song.seconds, self.key_and_tempo[1])

    def targets(self, names: StemNames, song: Path) -> dict[str, Path]:
        """Each output's path by its word, and each project's by its suffix. What cannot be is a `SettingError`."""
        words = [*map(names.file_word, self.stems), *SPLIT * self.split_backing, *["mix"] * bool(self.mixdown)]
        if problem := self.problem():
            raise SettingError(problem)
        if self.guide_db is not None and not self.guided(names):
            raise SettingError("A guide voice goes into the backing, so the stems to write must include `backing`.")
        words = [STEM_FILE] if self.encoding.format == "stem" else words
        paths = {word: stem_path(self.folder, self.name, word, self.encoding, song) for word in words}
        for path in paths.values() if REAPER in self.projects else ():
            check_file_name(path.name)
        return paths | {suffix: self.folder / fitted(self.name, suffix) for suffix in self.projects}

    def guided(self, names: StemNames) -> list[str]:
        """The requests that get the guide voice: those for all but the vocals, however they are spelled."""
        if self.guide_db is None or VOCALS not in names:
            return []
        backing = names.keys() - {VOCALS, REMOVED}
        return [each for each in self.stems if {key for key in names if key in names.stems_in(each)} == backing]

    def problem(self) -> str:
        """Why the format cannot hold what is asked for, if it cannot."""
        if self.encoding.format == "stem":
            if self.mixdown or self.split_backing or self.key_and_tempo != (0, 1) or self.guide_db is not None:
                return "A stem file holds the song's mix and its plain stems, so it cannot hold a split or a new mix."
            if len(self.stems) > STEM_FILE_PLACES:
                return f"A stem file holds {STEM_FILE_PLACES} stems, not {len(self.stems)}. Join some, as in A+B."
        return ""


class NoStemFile(SettingError):
    """The stems are not the four that a stem file holds. `cause` says so without a word of the command line."""

    def __init__(self, names: StemNames) -> None:
        stems, model = ", ".join(names.values()), giving("drums", "bass")
        self.cause = f"A stem file holds drums, bass, other and vocals, and the stems here are {stems}."
        advice = "Add --stems all to leave the spare places silent."
        if model:
            advice += f" Or get all four from {model.title}: run `unmix-studio models install {model.name}`."
        super().__init__(f"{self.cause} {advice}")


def requests_of(listed: str | None, names: StemNames, encoding: Encoding) -> tuple[str, ...]:
    """The requests in a list as `--stems` takes it. A stem file's usual four are in the order that DJs expect."""
    if encoding.format != "stem" or (listed or "all").strip().casefold() != "all":
        return names.requests(listed)
    usual, names = ("drums", "bass", VOCALS), StemNames({key: name for key, name in names.items() if key != REMOVED})
    if all(key in names for key in usual):
        drums, bass, vocals = (names[key] for key in usual)
        return drums, bass, "+".join(name for key, name in names.items() if key not in usual), vocals
    if listed or len(names) == STEM_FILE_PLACES:
        return tuple(names.values())
    raise NoStemFile(names)


def mix_for(mix: Mix, set_for: Collection[str], keys: Iterable[str]) -> Mix:
    """A mix that was set for some stems, for others. A new stem is treated as the remainder is, in which it lay."""
    like = {key: key if key in set_for else REMAINDER for key in keys}
    gains = {key: mix.gains[each] for key, each in like.items() if each in mix.gains}
    return replace(mix, gains=gains, pans={key: mix.pans[each] for key, each in like.items() if each in mix.pans})

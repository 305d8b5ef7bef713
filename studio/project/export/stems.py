"""The one way in which stems become files, for the window, the queue and the command line."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from studio.audio.files.encoding import Encoding
from studio.audio.files.export import STEM_FILE_PLACES, check_targets, export, export_stem_file, stem_path
from studio.audio.files.timing import Timing
from studio.audio.playback.stretch import stretch_whole
from studio.dsp.separation.harmonic import percussive_part
from studio.dsp.signals import AudioSource, copy_into, difference, excerpt
from studio.editing.stems import BACKING, EVERY_STEM, REMAINDER, REMOVED, VOCALS
from studio.errors import SettingError
from studio.jobs import Job
from studio.models.catalogue import giving
from studio.project.document import Document
from studio.project.export.carried import carried
from studio.project.export.mixdown import Mix, Mixdown, backing_mix
from studio.project.stem_names import StemNames
from studio.storage import scratch_array

_SPLIT = ("drums", "pitched")
_STEM_FILE = "stem"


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

    @property
    def key_and_tempo(self) -> tuple[int, float]:
        """The semitones and the tempo of what is written."""
        return (self.mixdown or self).semitones, (self.mixdown or self).tempo

    def targets(self, names: StemNames, song: Path) -> dict[str, Path]:
        """Each output's path, by its word. What `names` lacks, or the format cannot hold, is a `SettingError`."""
        words = [*map(names.file_word, self.stems), *_SPLIT * self.split_backing, *["mix"] * bool(self.mixdown)]
        if problem := self.problem():
            raise SettingError(problem)
        if self.guide_db is not None and not self.guided(names):
            raise SettingError("A guide voice goes into the backing, so the stems to write must include `backing`.")
        words = [_STEM_FILE] if self.encoding.format == "stem" else words
        return {word: stem_path(self.folder, self.name, word, self.encoding, song) for word in words}

    def guided(self, names: StemNames) -> list[str]:
        """The requests that get the guide voice: those for all but the vocals, however they are spelled."""
        if self.guide_db is None or VOCALS not in names:
            return []
        backing = names.keys() - {VOCALS, REMOVED}
        return [each for each in self.stems if {key for key in names if key in names.stems_in(each)} == backing]

    def problem(self) -> str:
        """Why the format cannot hold what is asked for, if it cannot."""
        if self.encoding.format == "video":
            if self.key_and_tempo[1] != 1:
                return "A video cannot change tempo, since its picture is copied as it is. Set the tempo to 100%."
            if self.span:
                return "A video's picture is copied as it is, and cannot be cut just anywhere. Export the whole song."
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


def check_sources(document: Document, order: Export) -> list[str]:
    """Refuse what cannot be written while the project's song is missing. Returns warnings."""
    if order.split_backing or order.mixdown or order.encoding.format in ("stem", "video"):
        document.song.require("This export")
    found = (document.check_whole(document.names.stems_in(each)) for each in order.stems)
    return list(dict.fromkeys(warning for warnings in found for warning in warnings))


class Exported(NamedTuple):
    paths: list[Path]
    warnings: list[str]


def _drums_and_pitched(document: Document, part: slice, job: Job) -> dict[str, AudioSource]:
    """They add up to the backing. A take that has drums of its own gives those."""
    stems = document.stems()
    if "drums" in stems.unedited:
        drums = excerpt(stems.stem("drums"), part)
    else:
        # An export reads the drums four times: for each of two stems, its peak and then its samples.
        drums = excerpt(percussive_part(stems.stem(BACKING), stems.rate), part)
        drums = copy_into(scratch_array(drums.shape), drums, job)
    return {"drums": drums, "pitched": difference(excerpt(stems.stem(BACKING), part), drums)}


def _sources(document: Document, order: Export, job: Job) -> dict[str, AudioSource]:
    """Each output's audio, by its word."""
    song, names, stems = document.song, document.names, document.stems()
    part = song.samples_between(*(order.span or (0, song.seconds)))
    splitting, stretching = job.split(order.split_backing, 2 * (order.key_and_tempo != (0, 1)))
    sources = {names.file_word(each): excerpt(stems.sum_of(names.stems_in(each)), part) for each in order.stems}
    if order.split_backing:
        for word in sources:
            if word.casefold() in _SPLIT and not (word == "drums" == names.key_of(word) and word in stems.unedited):
                raise SettingError(
                    f"Splitting the backing would write over the stem {word}. Rename it, or leave one out."
                )
        sources |= _drums_and_pitched(document, part, splitting)
    sung = [each for each in order.stems if VOCALS in stems.keys and VOCALS in names.stems_in(each)]
    voices = {names.file_word(each): excerpt(stems.stem(VOCALS), part) for each in sung}
    mixdowns = {names.file_word(each): backing_mix(names, order.guide_db).of(stems) for each in order.guided(names)}
    for word, mixdown in (mixdowns | ({"mix": order.mixdown} if order.mixdown else {})).items():
        sources[word] = excerpt(mixdown.source, part)
        voices |= {} if mixdown.voice is None else {word: excerpt(mixdown.voice, part)}
    semitones, tempo = order.key_and_tempo
    return {
        word: stretch_whole(source, song.rate, share, semitones=semitones, tempo=tempo, voice=voices.get(word))
        for (word, source), share in zip(sources.items(), stretching.split(*[1] * len(sources)), strict=True)
    }


def export_stems(document: Document, order: Export, job: Job, *, skip: Sequence[Path] = ()) -> Exported:
    """Write the take in use with its edits. The paths in `skip` hold the right audio already."""
    targets = order.targets(document.names, document.song.path)
    lacks = check_sources(document, order)
    wanted = [path for path in targets.values() if path not in skip]
    check_targets(wanted, inputs=[document.song.path, *order.inputs], overwrite=order.overwrite)
    costly = order.split_backing or order.key_and_tempo != (0, 1)
    rendering, writing = job.split(2 * costly, 1)
    semitones, tempo = order.key_and_tempo
    timing = Timing(*(order.span or ()), tempo=tempo)
    song, dropped = carried(document.song, document.lyrics, timing, semitones)
    sources = _sources(document, order, rendering)
    if order.encoding.format == "stem":
        whole = document.stems().sum_of(EVERY_STEM)
        mix = excerpt(whole, song.samples_between(*(order.span or (0, song.seconds))))
        named = {each[:1].upper() + each[1:]: sources[document.names.file_word(each)] for each in order.stems}
        warnings = export_stem_file(
            targets[_STEM_FILE], mix, named, song, order.encoding, writing, overwrite=order.overwrite, mark=order.mark
        )
    else:
        by_path = {targets[word]: source for word, source in sources.items()}
        warnings = export(
            by_path, song, order.encoding, writing, overwrite=order.overwrite, skip=skip, mark=order.mark, timing=timing
        )
    return Exported(list(targets.values()), lacks + dropped + warnings)

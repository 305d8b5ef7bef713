"""Many songs into one folder: which files, and which of them are already done."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

from studio.audio.files.decode import check_at_a_glance, read_song
from studio.audio.files.encoding import Encoding
from studio.audio.files.export import StemExists, check_targets
from studio.audio.files.names import cut_to_fit
from studio.audio.files.song import file_hash, stamp_of
from studio.dsp.signals import silence
from studio.editing.stems import REMAINDER
from studio.errors import StudioError, explained
from studio.jobs import Job
from studio.project.batch import marks
from studio.project.batch.output_names import OutputNames, mirrored
from studio.project.document import Document
from studio.project.export.mixdown import Mix, Mixdown
from studio.project.export.order import Export, requests_of
from studio.project.export.stems import export_stems
from studio.project.recipes.recipe import Maker, Recipe
from studio.project.stem_names import StemNames
from studio.project.takes.recipe_run import make_take
from studio.project.takes.running import whole_song_plan
from studio.separators.registry import Separator
from studio.storage import check_destination


@dataclass(frozen=True)
class Order:
    """What to do with every song of a batch."""

    maker: Maker
    folder: Path
    encoding: Encoding
    # A list as `--stems` takes it, or None for the vocals and the backing.
    stems: str | None = None
    overwrite: bool = False
    split_backing: bool = False
    keep_folders: bool = False
    # The sound track, from 1, or 0 for the one that a player would choose.
    track: int = 0
    # Write each song's stems through this mixer, as one file, in place of `stems`.
    mix: Mix | None = None
    # As in `Export`.
    semitones: int = 0
    guide_db: float | None = None

    def names(self) -> StemNames:
        """The stems that each song will have. A missing model is a `StudioError`."""
        *keys, remainder = whole_song_plan(self.maker).stems
        return StemNames.of(keys, remainder)

    def export(self, folder: Path, name: str) -> Export:
        """With a mix, its mixdown is empty until there are stems to make it from."""
        requests = () if self.mix else requests_of(self.stems, self.names(), self.encoding)
        mixdown = Mixdown(silence((0, 1)), None, self.mix.semitones, self.mix.tempo) if self.mix else None
        output = Export(folder, name, self.encoding, requests, self.split_backing, mixdown, overwrite=self.overwrite)
        return replace(output, semitones=self.semitones, guide_db=self.guide_db)

    def narrowed(self) -> Maker:
        """The maker, which may leave out the stems that no file needs."""
        names, output = self.names(), self.export(self.folder, "song")
        # The mix less some stems needs only those.
        keys = {key for request in output.stems for key in names.stems_in(request).keys}
        if isinstance(self.maker, Recipe) or REMAINDER in keys or self.split_backing:
            return self.maker
        return self.maker.for_stems(keys)

    def check(self) -> None:
        """Raise what would be wrong with every song, so that it is said only once."""
        self.export(self.folder, "song").targets(self.names(), Path())


@dataclass(frozen=True)
class Outcome:
    paths: list[Path]
    warnings: list[str]
    skipped: bool = False
    remarks: tuple[str, ...] = ()


class Batch:
    """One order over songs as `gather` gives them. Making it reads no file. Call `separate` on one thread at a time."""

    def __init__(self, songs: Mapping[Path, Path | None], order: Order) -> None:
        self._songs, self._order = dict(songs), order
        within = mirrored(songs) if order.keep_folders else dict.fromkeys(songs, Path())
        self._folders = {song: order.folder / folder for song, folder in within.items()}
        self._names: dict[Path, OutputNames] = {}
        self._hashes: dict[tuple[Path, tuple[int, int]], str] = {}

    def _hash(self, job: Job, song: Path) -> str:
        with explained(f"read {song}"):
            key = song, stamp_of(song)
        if key not in self._hashes:
            self._hashes[key] = file_hash(song, job)
        return self._hashes[key]

    def _export_for(self, song: Path, job: Job) -> Export:
        folder = self._folders[song]
        if folder not in self._names:
            neighbours = {each: root is not None for each, root in self._songs.items() if self._folders[each] == folder}
            self._names[folder] = OutputNames(folder, neighbours, self._order.maker)
        name = self._names[folder].name_of(song, partial(self._hash, job))
        return replace(self._order.export(folder, name), inputs=list(self._songs))

    def _mark(self, song: Path, sha256: str, output: Export, job: Job) -> marks.Mark:
        maker, encoding = self._order.maker, output.encoding
        named = [
            Path(os.path.expanduser(str(getattr(separator.settings, key))))
            for separator in (maker.separators if isinstance(maker, Recipe) else [maker])
            for key, spec in separator.settings.specs().items()
            if spec.is_file
        ]
        named = list(filter(os.path.isfile, named))
        for path in named:
            check_at_a_glance(path)
        others = {
            "kbits": encoding.bitrate,
            "track": self._order.track,
            "places": output.stems if encoding.format == "stem" else (),
            "files": [self._hash(job, path) for path in named],
            "mix": self._order.mix and asdict(self._order.mix),
            "semitones": output.semitones,
            # In a list, since 0 dB is not the same as no guide.
            "guide_db": [] if output.guide_db is None else [float(output.guide_db)],
        }
        order = marks.order_digest(sha256, maker, encoding.bits, **others)
        return marks.Mark(order, marks.content_digest(sha256), marks.place_digest(song), marks.maker_digest(maker))

    def _finished(self, output: Export, targets: dict[str, Path], mark: marks.Mark) -> list[Path] | None:
        """The files of an earlier run of this order, if all are there. Version 1.1.0 only cut a long name short."""
        cut = [output.folder / cut_to_fit(output.name, f".{word}{path.suffix}") for word, path in targets.items()]
        for paths in dict.fromkeys((tuple(targets.values()), tuple(cut))):
            if all((found := marks.mark_of(path)) and found.order == mark.order for path in paths):
                return list(paths)
        return None

    def separate(self, path: Path, job: Job) -> Outcome:
        if os.path.isdir(path):
            raise StudioError(f"The folder {path} holds no songs.")
        check_at_a_glance(path, self._order.track)
        order, output, sha256 = self._order, self._export_for(path, job), self._hash(job, path)
        targets, mark = output.targets(order.names(), path), self._mark(path, sha256, output, job)
        if not order.overwrite and (finished := self._finished(output, targets, mark)):
            return Outcome(finished, [], skipped=True)
        # What is there is kept only if the rest will match it, which it would not if another model made it.
        kept = () if order.overwrite else targets.values()
        done = [each for each in kept if marks.is_same_work(marks.mark_of(each), mark, order.maker)]
        check_targets(
            (each for each in targets.values() if each not in done), inputs=output.inputs, overwrite=order.overwrite
        )

        reading, separating, writing = job.split(1, 16, 2 + 2 * order.split_backing)
        if isinstance(maker := order.narrowed(), Separator):
            maker.warm()
        song = read_song(path, reading, sha256=sha256, track=order.track)
        if order.encoding.format == "video":
            from studio.audio.files.video.plan import plan_video

            plan_video(song, order.encoding, job)  # A song with no picture is refused before it is separated.
        check_destination(
            output.folder, (len(targets) - len(done)) * order.encoding.size_of(song.samples.shape, song.rate)
        )
        document = Document(song).with_take(take := make_take(song, maker, separating))
        output = replace(output, mark=str(mark), mixdown=order.mix.of(document.stems()) if order.mix else None)
        try:
            paths, warnings = export_stems(document, output, writing, skip=done)
        except StemExists:
            if finished := self._finished(output, targets, mark):  # Another run has done the same meanwhile.
                return Outcome(finished, [], skipped=True)
            raise
        return Outcome(paths, [*song.warnings, *take.warnings, *warnings], remarks=take.remarks)

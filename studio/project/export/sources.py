"""The audio of each file that an export writes."""

import math

import numpy as np

from studio.audio.files.song import Song
from studio.audio.files.timing import Timing
from studio.audio.playback.stretch import stretch_in_step, stretch_whole
from studio.dsp.loudness import SILENCE_LUFS, loudness_lufs
from studio.dsp.separation.harmonic import percussive_part
from studio.dsp.signals import AudioSource, Computed, copy_into, difference, excerpt, faded, scaled
from studio.editing.stems import BACKING, EVERY_STEM, VOCALS
from studio.errors import SettingError
from studio.jobs import Job
from studio.project.document import Document
from studio.project.export.mixdown import backing_mix
from studio.project.export.order import SPLIT, Export
from studio.storage import scratch_array

# A loop fades for this long at each end, so that it does not click as it comes round.
_SEAM_S = 0.001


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


def sources_for(document: Document, order: Export, job: Job) -> dict[str, AudioSource]:
    """Each output's audio, by its word."""
    song, timing, daw = document.song, order.timing(document.song), order.daw
    wanted_lufs = daw.loudness_lufs if daw else None
    splitting, stretching, measuring = job.split(order.split_backing, 2 * order.is_stretched, bool(wanted_lufs) / 4)
    part = _frames(song, timing) if daw and daw.grid else song.samples_between(*(order.span or (0, song.seconds)))
    sources, voices = _plain(document, order, part, splitting)
    semitones, tempo = order.key_and_tempo
    if len(sources) == 1 and daw is None:  # On its own, it is just what the player plays.
        ((word, source),) = sources.items()
        voice = voices.get(word)
        return {word: stretch_whole(source, song.rate, stretching, semitones=semitones, tempo=tempo, voice=voice)}
    results = stretch_in_step(
        excerpt(document.stems().sum_of(EVERY_STEM), part),
        [(source, voices.get(word)) for word, source in sources.items()],
        song.rate,
        stretching,
        semitones=semitones,
        tempo=tempo,
        bends=(np.array(timing.knots) - timing.knots[0]) * song.rate if timing.knots else None,
    )
    if daw and daw.grid and order.span:
        results = [faded(each, round(_SEAM_S * song.rate)) for each in results]
    if wanted_lufs is not None:
        results = _at_loudness(results, song.rate, wanted_lufs, measuring)
    return dict(zip(sources, results, strict=True))


def _frames(song: Song, timing: Timing) -> slice:
    """Whole bars may start before the song, and end after it."""
    start = round(timing.start_s * song.rate)
    length = len(song.samples) - start if timing.end_s == math.inf else (timing.end_s - timing.start_s) * song.rate
    return slice(start, start + round(length))


def _at_loudness(signals: list[AudioSource], rate: int, wanted_lufs: float, job: Job) -> list[AudioSource]:
    """All at the one gain which gives that loudness when they are played together. Silence stays as it is."""
    shape = max(signal.shape for signal in signals)
    found_lufs = loudness_lufs(Computed(shape, lambda a, b: np.sum([each[a:b] for each in signals], axis=0)), rate, job)
    gain = 10 ** ((wanted_lufs - found_lufs) / 20) if found_lufs > SILENCE_LUFS else 1.0
    return [scaled(signal, gain) for signal in signals]


def _plain(
    document: Document, order: Export, part: slice, job: Job
) -> tuple[dict[str, AudioSource], dict[str, AudioSource]]:
    """In the song's own key and tempo: each output, and the part of it that is the voice."""
    names, stems = document.names, document.stems()
    sources = {names.file_word(each): excerpt(stems.sum_of(names.stems_in(each)), part) for each in order.stems}
    if order.split_backing:
        for word in sources:
            if word.casefold() in SPLIT and not (word == "drums" == names.key_of(word) and word in stems.unedited):
                raise SettingError(
                    f"Splitting the backing would write over the stem {word}. Rename it, or leave one out."
                )
        sources |= _drums_and_pitched(document, part, job)
    sung = [each for each in order.stems if VOCALS in stems.keys and VOCALS in names.stems_in(each)]
    voices = {names.file_word(each): excerpt(stems.stem(VOCALS), part) for each in sung}
    mixdowns = {names.file_word(each): backing_mix(names, order.guide_db).of(stems) for each in order.guided(names)}
    for word, mixdown in (mixdowns | ({"mix": order.mixdown} if order.mixdown else {})).items():
        sources[word] = excerpt(mixdown.source, part)
        voices |= {} if mixdown.voice is None else {word: excerpt(mixdown.voice, part)}
    return sources, voices

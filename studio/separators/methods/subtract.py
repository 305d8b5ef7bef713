"""The song less a released instrumental or a cappella of it, once that reference is aligned and matched.

The reference is modelled as heard in the song through a delay that drifts slowly, a fixed filter from each of its
channels to each of the song's, and a gain that moves as quickly as a limiter does. All three are fitted by least
squares, weighted towards the bins where little else is sounding.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from studio.audio.files.decode import read_song
from studio.dsp.cancellation.delay import SEARCH_RATE, NoMatch, rough_delay, search_signal
from studio.dsp.cancellation.fitting import ALIGN_BELOW_HZ, Match, bandwidth_hz, cancellation, fit_reference
from studio.dsp.cancellation.leak import cleaned, share_heard_as_voice, treble_cancels
from studio.dsp.cancellation.rendering import aligned, vocals_of
from studio.dsp.signals import AudioSource, Computed, delayed, excerpt, resampled
from studio.dsp.stft import Stft
from studio.errors import SettingError, StudioError
from studio.jobs import Job
from studio.models import store
from studio.separators.method import Direct, Method
from studio.separators.settings import Settings, low_cut, setting
from studio.separators.statistics import SongStatistics, measure

_SHORTEST_S = 2.0
_FILTER_WINDOW_S = 0.372
# A pair that cancels this well somewhere leaves less of the band than a network would take of the voice.
_CLEAN_DB = 20.0
# If a network keeps more than this of the difference where that is least, the singer just never rests. Where the
# treble cancels, that is likelier than a rough pair, and the network may simply not know the voice.
_MOSTLY_BAND, _SURELY_BAND = 0.1, 0.001


@dataclass(frozen=True, kw_only=True)
class SubtractSettings(Settings):
    reference: str = setting("", "Reference", "The released instrumental, or a cappella, of this song.", is_file=True)
    reference_is: str = setting(
        "instrumental",
        "Reference is",
        "Which part of the song the reference holds.",
        choices=("instrumental", "acappella"),
        titles=("The instrumental", "The a cappella"),
    )
    clean_up: bool = setting(
        True,
        "Clean up",
        "If the files do not cancel cleanly, as two MP3s do not, a model takes out what is left of the band.",
        needs=("reference_is", ("instrumental",)),
    )
    low_cut_hz: float = low_cut(0.0)


def _normalised(signal: AudioSource, statistics: SongStatistics) -> AudioSource:
    """`signal` with no offset and an RMS of 1."""

    def compute(start: int, stop: int) -> np.ndarray:
        channels = np.subtract(signal[start:stop].T, statistics.offset[:, None], order="C", dtype=np.float32)
        channels *= np.float32(1 / (statistics.level or 1))
        return channels.T

    return Computed(signal.shape, compute)


def _remarks(match: Match, rate: int) -> tuple[str, ...]:
    at, samples = match.delay
    drift, delay = np.polyfit(at, samples, 1)
    timing = f"The music comes {abs(delay) / rate:.3f} s {'later' if delay > 0 else 'earlier'} in the reference"
    if abs(delay) < 0.0005 * rate:
        timing = "The reference starts in step with the song"
    if abs(drift) >= 1e-6:
        timing += f", which runs {abs(drift) * 1e6:.0f} parts in a million {'slow' if drift > 0 else 'fast'}"
    share, depth_db = cancellation(match)
    return f"{timing}.", f"It cancels {share:.0%} of the song's energy, and {depth_db:.0f} dB where it cancels best."


def _warnings(name: str, match: Match, missing_s: float) -> list[str]:
    warnings = []
    if missing_s > 1:
        warnings.append(f"{name} does not cover {missing_s:.1f} s of the song. All of that is left in the backing.")
    if match.found < 0.8:
        warnings.append(f"Only {match.found:.0%} of {name} was found in the song. It may be another edit or mix.")
    if cancellation(match)[0] > 0.995:
        warnings.append(f"{name} cancels nearly all of the song, so it may be the song itself.")
    return warnings


def subtract(mix: AudioSource, rate: int, settings: SubtractSettings, job: Job) -> Direct:
    """Fit the reference to the song. The vocals are computed as they are read, from any thread."""
    if not settings.reference:
        raise SettingError("Subtract needs a reference: choose the file of this song's instrumental or a cappella.")
    reading, levelling, lowering, searching, fitting = job.split(3, 1, 1, 1, 4)
    song = read_song(Path(settings.reference).expanduser(), reading)
    name, length, is_vocals = song.path.name, mix.shape[0], settings.reference_is == "acappella"
    if min(song.seconds, length / rate) < _SHORTEST_S:
        raise StudioError(f"The song and {name} must each last at least {_SHORTEST_S:g} s to be aligned.")
    of_mix, of_reference = measure(mix, levelling), measure(song.samples, job.quiet())
    if not of_reference.level:
        raise StudioError(f"{name} is silent, so there is nothing to subtract.")
    ours, theirs = _normalised(mix, of_mix), _normalised(resampled(song.samples, song.rate, rate), of_reference)
    stft = Stft.from_duration(_FILTER_WINDOW_S, rate)
    low = (
        search_signal(ours, rate, lowering),
        search_signal(_normalised(song.samples, of_reference), song.rate, job.quiet()),
    )
    rough = rough_delay(*low, rate / SEARCH_RATE, searching)
    try:
        match = fit_reference(
            ours, theirs, rough, stft, min(ALIGN_BELOW_HZ, 0.45 * min(rate, song.rate)), is_vocals, fitting
        )
        share, depth_db = cancellation(match)
        # An a cappella may be a small part of its song, but an instrumental is most of it somewhere.
        if share < 0.001 if is_vocals else depth_db < 2:
            raise NoMatch
    except NoMatch:
        raise StudioError(
            f"{name} does not cancel against this song, so it seems to be a different recording. Subtract needs "
            f"the {'a cappella' if is_vocals else 'instrumental'} of this very recording, at the same speed."
        ) from None

    top_hz = rate if is_vocals else bandwidth_hz(match, stft)
    vocals = vocals_of(ours, aligned(theirs, match, stft, mix.shape), rate, top_hz, is_vocals)
    if settings.low_cut_hz:
        vocals = stft.masked(vocals, lambda *_: stft.hz >= settings.low_cut_hz)
    covered = match.delay.covered(length, theirs.shape[0])
    within_cover = delayed(excerpt(vocals, covered), covered.start, length)
    plain = Direct(
        Computed(mix.shape, lambda start, stop: within_cover[start:stop] * np.float32(of_mix.level)),
        _remarks(match, rate),
        (*song.warnings, *_warnings(name, match, (length - covered.stop + covered.start) / rate)),
    )
    if is_vocals or not settings.clean_up or depth_db >= _CLEAN_DB:
        return plain
    return _with_cleaning(plain, mix, rate, match)


def _with_cleaning(plain: Direct, mix: AudioSource, rate: int, match: Match) -> Direct:
    if (model := store.starter() or store.default()) is None:
        advice = "If the band can be heard in the vocals, install a model, and Subtract will use it to clean them."
        return replace(plain, remarks=(*plain.remarks, advice))

    most = _SURELY_BAND if treble_cancels(match, rate) else _MOSTLY_BAND

    def finish(difference: AudioSource, voice: AudioSource, samples: slice, job: Job) -> Direct:
        if share_heard_as_voice(mix, rate, difference, voice, samples, job) > most:
            return replace(plain, vocals=difference)
        remark = f"That is not clean, so {model.title} took out what was left of the band."
        return Direct(cleaned(mix, rate, match, difference, voice), (*plain.remarks, remark), plain.warnings)

    return replace(plain, cleaning=(model.name, finish))


METHOD = Method(
    "subtract",
    "Subtract",
    "For when you have the released instrumental or a cappella. Far cleaner than any other method.",
    SubtractSettings,
    direct=subtract,
    cost=0.8,
)

"""The song less a released instrumental or a cappella of it, once that reference is aligned and matched.

The reference is modelled as heard in the song through a delay that drifts slowly, a fixed filter from each of its
channels to each of the song's, and a gain that moves as quickly as a limiter does. All three are fitted by least
squares, weighted towards the bins where little else is sounding.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy

from studio.audio.files.decode import read_song
from studio.dsp.separation.masks import TINY
from studio.dsp.signals import AudioSource, Computed, copy_into, delayed, excerpt, padded, resampled
from studio.dsp.stft import Stft
from studio.errors import SettingError, StudioError
from studio.jobs import Job, blocks
from studio.separators.method import Direct, Method
from studio.separators.settings import Settings, low_cut, setting
from studio.separators.statistics import SongStatistics, measure
from studio.storage import scratch_array

_SHORTEST_S = 2.0
# The search allows somewhat more drift than the 100 parts in a million that are promised.
_MOST_DRIFT = 150e-6
_SEARCH_RATE = 4000
_SEARCH_BLOCK = 2**17
_PROBES = 16
_PROBE_S = 4.0
_FILTER_WINDOW_S = 0.372
_GAIN_WINDOW_S = 0.012
# The filter and the delay are fitted on this many bins of each channel, however long the song is.
_FITTED_BINS = 1_600_000
_FEWEST_FRAMES = 64
_ALIGN_BELOW_HZ = 8000
_ROUNDS = 4
# A frame that is out by this share of its length is as good as one that is cut again.
_TURNABLE = 1e-3
_RUMBLE_S = 0.05
# Where an a cappella is less than this share of the song, it is taken for spill.
_SPILL = 0.15
# A band's fit to an unrelated signal seldom explains more weighted power than this.
_BY_CHANCE = 10.0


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
    low_cut_hz: float = low_cut(0.0)


class _NoMatch(Exception):
    """The reference is not to be found in the song."""


class _Delay(NamedTuple):
    """At the song's samples `at`, the same music comes `samples` later in the reference."""

    at: np.ndarray
    samples: np.ndarray

    def __call__(self, at: np.ndarray) -> np.ndarray:
        return np.interp(at, self.at, self.samples)

    def covered(self, length: int, reference_length: int) -> slice:
        """The samples of the song that the reference has too."""
        ends = np.interp([0, reference_length], self.at + self.samples, self.at)
        return slice(max(round(ends[0]), 0), min(round(ends[1]), length))


def _power(spectra: np.ndarray) -> np.ndarray:
    return np.square(np.abs(spectra)).sum(axis=0)


def _whitened(spectra: np.ndarray) -> np.ndarray:
    return spectra / (np.abs(spectra) + TINY)


def _normalised(signal: AudioSource, statistics: SongStatistics) -> AudioSource:
    """`signal` with no offset and an RMS of 1."""

    def compute(start: int, stop: int) -> np.ndarray:
        channels = np.subtract(signal[start:stop].T, statistics.offset[:, None], order="C", dtype=np.float32)
        channels *= np.float32(1 / (statistics.level or 1))
        return channels.T

    return Computed(signal.shape, compute)


def _for_search(signal: AudioSource, rate: int, job: Job) -> np.ndarray:
    """One channel at a low rate. The channels are weighed unequally, so that opposed ones do not cancel."""

    def mono(start: int, stop: int) -> np.ndarray:
        samples = signal[start:stop]
        return samples[:, :1] + 0.5 * samples[:, -1:]

    low = resampled(Computed((signal.shape[0], 1), mono), rate, _SEARCH_RATE)
    return copy_into(scratch_array(low.shape), low, job)[:, 0]


def _probe_matches(short: np.ndarray, long: np.ndarray, job: Job) -> np.ndarray:
    """Where probes cut from `short` are found in `long`: rows of the probe's number, both positions and a score."""
    size = min(round(_PROBE_S * _SEARCH_RATE), len(short) // 2)
    starts = np.unique(np.linspace(0, len(short) - size, _PROBES).astype(int))
    probes = _whitened(scipy.fft.rfft([short[start : start + size] for start in starts], _SEARCH_BLOCK)).conj()
    step = _SEARCH_BLOCK - size

    def search(first: int) -> list[tuple[float, ...]]:
        block = padded(long[:, None], first, first + _SEARCH_BLOCK)[:, 0]
        found: list[tuple[float, ...]] = []
        spectrum = _whitened(scipy.fft.rfft(block))
        # Whitening makes a short block seem louder than a full one.
        scale = math.sqrt(min(len(long) - max(first, 0), _SEARCH_BLOCK))
        for index, (start, probe) in enumerate(zip(starts, probes, strict=True)):
            # The envelope of the correlation does not mind polarity, or an equaliser's phase.
            envelope = np.abs(scipy.fft.ifft(spectrum * probe, _SEARCH_BLOCK)[:step])
            for _ in range(8):
                peak = int(envelope.argmax())
                found.append((index, start + size / 2, first + peak + size / 2, envelope[peak] * scale))
                envelope[max(peak - 200, 0) : peak + 200] = 0
        return found

    matches = np.concatenate(list(job.map(search, range(-size // 2, len(long), step))))
    return matches[np.argsort(-matches[:, 3])[:600]]


def _rough_delay(mix: np.ndarray, reference: np.ndarray, scale: float, job: Job) -> _Delay:
    """The steady drift that most probes agree on, since one probe alone may find a repeat of its passage.

    Both signals are at the search's rate, and `scale` is the song's rate over that.
    """
    if len(reference) <= len(mix):
        probe, there, here, score = _probe_matches(reference, mix, job).T
    else:
        probe, here, there, score = _probe_matches(mix, reference, job).T
    lag = there - here
    agree = np.abs(lag - lag[:, None]) <= 8 + _MOST_DRIFT * np.abs(here - here[:, None])
    votes = np.array([(agree * score**2 * (probe == each)).max(axis=1) for each in np.unique(probe)])
    agreed = agree[votes.sum(axis=0).argmax()]
    agreed &= score >= 0.3 * score[agreed].max()
    ends = np.array([-len(reference), len(mix) + len(reference)], float)
    return _Delay(ends * scale, _median_line(here[agreed], lag[agreed], ends) * scale)


def _median_line(x: np.ndarray, y: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Theil and Sen's line, which outliers do not move, evaluated `at` some points."""
    run, rise = x - x[:, None], y - y[:, None]
    far = run > np.ptp(x) / 4
    slope = np.clip(np.median(rise[far] / run[far]), -_MOST_DRIFT, _MOST_DRIFT) if far.any() else 0.0
    return np.median(y - slope * x) + slope * at


def _smooth_curve(x: np.ndarray, y: np.ndarray, weights: np.ndarray, at: np.ndarray, slack: float) -> np.ndarray:
    """Local linear regression, with the widest kernel that predicts left-out points within `slack` of the best."""

    def fitted(points: np.ndarray, width: float, leave_out: bool = False) -> np.ndarray:
        offsets = (x - points[:, None]) / width
        kernel = weights / (1 + np.square(np.square(offsets))) ** 2
        if leave_out:
            kernel[np.abs(x - points[:, None]) <= 2.5 * spacing] *= 1e-9
        kernel /= kernel.sum(axis=1, keepdims=True)
        centre = (kernel * offsets).sum(axis=1)
        offsets -= centre[:, None]
        slope = (kernel * offsets) @ y / ((kernel * offsets**2).sum(axis=1) + 1e-14)
        return kernel @ y - slope * centre

    spacing = max(np.ptp(x), 1) / len(x)
    widths = np.geomspace(4 * len(x), 4, 6) * spacing
    errors = np.array([weights @ np.abs(y - fitted(x, width, leave_out=True)) for width in widths])
    return fitted(at, widths[np.argmax(errors <= 1.3 * errors.min() + slack * weights.sum())])


def _turned(spectra: np.ndarray, stft: Stft, samples: np.ndarray) -> np.ndarray:
    """Each frame of `spectra` brought forward by its own small number of `samples`."""
    angle = np.outer(samples.astype(np.float32), np.arange(stft.bins, dtype=np.float32) * (2 * math.pi / stft.size))
    turn = np.empty(angle.shape, np.complex64)
    turn.real, turn.imag = np.cos(angle), np.sin(angle)
    return spectra * turn


def _spectra_at(signal: AudioSource, stft: Stft, centres: np.ndarray) -> np.ndarray:
    """(channels, frames, bins) spectra of windows with these rising `centres`, which need not be whole numbers."""
    starts = np.rint(centres).astype(int) - stft.size // 2
    windows = np.empty((signal.shape[1], len(starts), stft.size), np.float32)
    for run in np.split(np.arange(len(starts)), np.flatnonzero(np.abs(np.diff(starts)) > 4 * stft.size) + 1):
        first = starts[run].min()
        samples = padded(signal, first, starts[run].max() + stft.size).T
        for index in run:
            np.multiply(samples[:, starts[index] - first :][:, : stft.size], stft.window, out=windows[:, index])
    return _turned(scipy.fft.rfft(windows, overwrite_x=True), stft, centres - np.rint(centres))


def _spectra_in_blocks(signal: AudioSource, stft: Stft, centres: np.ndarray, job: Job) -> np.ndarray:
    parts = job.map(lambda part: _spectra_at(signal, stft, centres[part]), blocks(0, len(centres), 16))
    return np.concatenate(list(parts), axis=1)


def _frame_lags(
    ours: np.ndarray, theirs: np.ndarray, weights: np.ndarray, stft: Stft, bins: int
) -> tuple[np.ndarray, np.ndarray]:
    """How many samples later each frame of `theirs` is than `ours`, and whether the two are clearly related."""
    cross = _whitened((theirs[0] + 0.5 * theirs[-1])[:, :bins] * (ours[0] + 0.5 * ours[-1])[:, :bins].conj())
    reach = stft.size // 4
    envelope = np.roll(np.abs(scipy.fft.ifft(cross * weights[:, :bins], stft.size)), reach, axis=1)[:, : 2 * reach]
    clear = envelope.max(axis=1) > 5.5 * np.median(envelope, axis=1)
    return envelope.argmax(axis=1) - float(reach), clear


def _trusted_lags(
    at: np.ndarray, lags: np.ndarray, related: np.ndarray, loudness: np.ndarray, rate: int
) -> tuple[np.ndarray, float]:
    """Which frames' lags follow one slow drift, and the share of the reference's loud frames that do.

    A quiet frame may hold only spill, so the loud ones set the drift, and a quiet one counts where it agrees with them.
    """
    loud, tolerance = loudness >= 0.1, rate / 4000
    trusted = related & loud
    if trusted.any():
        drift = lags[trusted] - _median_line(at[trusted], lags[trusted], at[trusted])
        steady = np.abs(drift - scipy.ndimage.median_filter(drift, 7, mode="mirror")) <= tolerance
        trusted[trusted] = steady & (np.abs(drift) <= tolerance + _MOST_DRIFT * np.ptp(at))
    found = float(trusted.sum() / max(loud.sum(), 1))
    if found < 0.15:
        raise _NoMatch
    trusted |= related & (loudness >= 1e-3) & (np.abs(lags - np.interp(at, at[trusted], lags[trusted])) <= tolerance)
    if trusted.sum() < 3:
        raise _NoMatch
    return trusted, found


def _weights(residual: np.ndarray, model: np.ndarray) -> np.ndarray:
    """For each frame and bin, the inverse of the power of what the model leaves unexplained around it."""
    power = _power(residual) + np.float32(1e-5) * _power(model) + np.float32(1e-6)
    return 1 / scipy.ndimage.uniform_filter1d(power, 9, axis=1).clip(1e-6)


def _share_of_song(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """An a cappella's share of the song's power in each frame and bin, taking its loudest bins to be all voice.

    Where that is small it may hold only the band's spill, which is in the song too, at another delay and level.
    """
    song, voice = (scipy.ndimage.uniform_filter1d(_power(each), 5, axis=1) for each in (ours, theirs))
    loudest = voice >= np.quantile(voice, 0.999)
    return np.minimum(voice * np.median(song[loudest] / (voice[loudest] + TINY)) / (song + TINY), 1)


def _filtered(response: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    """`spectra` through a (song's channels, reference's channels, bins) `response`."""
    out = response[:, 0, None] * spectra[0]
    for channel in range(1, len(spectra)):
        out += response[:, channel, None] * spectra[channel]
    return out


def _correction(residual: np.ndarray, theirs: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The response that best explains `residual`: first over wide bands, then in finer detail where that is sure."""
    weighted, bins = theirs.conj() * weights, np.arange(theirs.shape[2])
    normal, unexplained = (
        np.array([[(one * other).sum(axis=0) for other in spectra] for one in weighted], complex).transpose(2, 0, 1)
        for spectra in (theirs, residual)
    )

    def pooled(values: np.ndarray, reach: np.ndarray) -> np.ndarray:
        sums = np.pad(values.cumsum(axis=0), ((1, 0), (0, 0), (0, 0)))
        return sums[np.minimum(bins + reach + 1, len(bins))] - sums[np.maximum(bins - reach, 0)]

    total = np.zeros_like(unexplained)
    for reach in (256 + bins, 16 + bins // 4, 4 + bins // 16, 1 + bins // 64, bins // 256):
        left, right = pooled(normal, reach), pooled(unexplained, reach)
        # A reference that is nearly mono, or has nothing in a band, must not be raised without bound.
        ridge = 1e-6 * np.trace(left, axis1=1, axis2=2).real + 1
        step = np.linalg.solve(left + ridge[:, None, None] * np.eye(len(theirs)), right)
        explained = (step.conj() * right).real.sum(axis=(1, 2), keepdims=True)
        step *= 1 - _BY_CHANCE / np.maximum(explained, _BY_CHANCE)
        total += step
        unexplained = unexplained - np.einsum("bij,bjk->bik", normal, step)
    return total.transpose(2, 1, 0).astype(np.complex64)


class _Match(NamedTuple):
    delay: _Delay
    response: np.ndarray
    # The song's power and what is left of it, as (frames, bins), in the frames that were fitted.
    before: np.ndarray
    after: np.ndarray
    # The reference's power in each bin, over those frames.
    reference: np.ndarray
    # The share of the reference's sounding frames that were found in the song.
    found: float


def _match(
    mix: AudioSource, reference: AudioSource, rough: _Delay, stft: Stft, top_hz: float, is_vocals: bool, job: Job
) -> _Match:
    """Refine the delay and fit the filter, on frames spread over all that the reference covers."""
    covered = rough.covered(mix.shape[0], reference.shape[0])
    first, last = covered.start + stft.size // 2, covered.stop - stft.size // 2
    if last - first < stft.size:
        raise _NoMatch
    spread = min((last - first) // stft.size, _FITTED_BINS // stft.bins, 4 * _FEWEST_FRAMES)
    count = min(max(spread, _FEWEST_FRAMES), (last - first) // stft.hop)
    at = np.linspace(first, last, count).round()
    knots = np.concatenate([[covered.start - stft.rate], at, [covered.stop + stft.rate]])
    ours = _spectra_in_blocks(mix, stft, at, job.quiet())
    theirs = _spectra_in_blocks(reference, stft, at + rough(at), job.quiet())
    share = _share_of_song(ours, theirs) if is_vocals else np.ones((1, stft.bins), np.float32)
    lags, related = _frame_lags(ours, theirs, share, stft, stft.bins_below(top_hz))
    loudness = _power(theirs).sum(axis=1)
    clear, found = _trusted_lags(at, lags, related, loudness / (loudness.mean() + TINY), stft.rate)
    moved = _smooth_curve(at[clear], lags[clear], np.ones(clear.sum()), knots, slack=1)
    delay = rough(knots) + moved
    if np.abs(moved[1:-1]).max() <= _TURNABLE * stft.size:
        theirs = _turned(theirs, stft, moved[1:-1])
    else:
        theirs = _spectra_in_blocks(reference, stft, at + delay[1:-1], job.quiet())

    response = np.zeros((len(ours), len(theirs), stft.bins), np.complex64)
    model, residual = np.zeros_like(ours), ours
    speed = (2 * np.pi / stft.size * np.arange(stft.bins) * (stft.hz < top_hz)).astype(np.float32)
    for step in job.steps(range(_ROUNDS)):
        weights = _weights(residual, model) * (share > _SPILL)
        if step:
            # A small delay turns each bin in proportion to its frequency.
            precision = (weights * _power(model)) @ speed**2 + TINY
            late = (weights * (residual * model.conj()).imag.sum(axis=0)) @ speed / precision
            trust = np.minimum(precision[clear], np.median(precision[clear])).astype(float)
            measured = (delay[1:-1] + late)[clear]
            change = _smooth_curve(at[clear], measured, trust / trust.max(), knots, slack=0.03) - delay
            delay, theirs = delay + change, _turned(theirs, stft, change[1:-1])
            residual = ours - _filtered(response, theirs)
        response += _correction(residual, theirs, weights)
        model = _filtered(response, theirs)
        residual = ours - model
    return _Match(_Delay(knots, delay), response, _power(ours), _power(residual), _power(theirs).sum(axis=0), found)


def _aligned(reference: AudioSource, match: _Match, stft: Stft, shape: tuple[int, ...]) -> AudioSource:
    """The reference with the song's timing, channels and equalisation."""
    stft = Stft(stft.rate, stft.size, stft.size // 2)

    def compute(start: int, stop: int) -> np.ndarray:
        frames = stft.frames_over(start, stop)
        centres = (np.arange(frames.start, frames.stop) + 1) * stft.hop - stft.size // 2
        spectra = _spectra_at(reference, stft, centres + match.delay(centres))
        return stft.inverse(_filtered(match.response, spectra), start, stop)

    return Computed(shape, compute)


def _gain_errors(ours: np.ndarray, model: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each short frame, how far the model's gain should be from 1, and the variance of that estimate."""
    residual = ours - model
    left, cross, power = _power(residual), (residual * model.conj()).real.sum(axis=0), _power(model)
    error = np.zeros((len(power), 1), np.float32)
    for _ in range(2):
        unexplained = left + error * (error * power - 2 * cross) + np.float32(1e-5) * power
        weights = 1 / scipy.ndimage.uniform_filter1d(unexplained, 5, axis=1).clip(1e-9)
        precision = (weights * power).sum(axis=1, keepdims=True) + TINY
        error = (weights * cross).sum(axis=1, keepdims=True) / precision
    return error, 2 / precision


def _remove_rumble(spectra: np.ndarray, stft: Stft) -> None:
    """Take out a wandering offset, in place. Mastering removes it from one release, and leaves it in another."""
    offset = scipy.ndimage.gaussian_filter1d(spectra[..., 0].real, _RUMBLE_S / stft.hop_s)
    # Under a Hann window, a constant lies in the first two bins.
    spectra[..., 0] -= offset
    spectra[..., 1] += offset / 2


def _separated(mix: AudioSource, model: AudioSource, rate: int, top_hz: float, is_vocals: bool) -> AudioSource:
    """The vocals, below `top_hz`. The model's gain follows the song's wherever the two clearly part."""
    stft = Stft.from_duration(_GAIN_WINDOW_S, rate, overlap=2)
    reach, bins = round(0.25 / stft.hop_s), stft.bins_below(min(top_hz, _ALIGN_BELOW_HZ))

    def compute(start: int, stop: int) -> np.ndarray:
        frames = stft.frames_over(start, stop)
        around = slice(frames.start - reach, frames.stop + reach)
        ours, theirs = stft.forward(mix, around), stft.forward(model, around)
        if not is_vocals:
            _remove_rumble(ours, stft)
            _remove_rumble(theirs, stft)
        error, variance = _gain_errors(ours[..., :bins], theirs[..., :bins])
        # The errors nearby tell how much the gain really moves, beyond what chance would give.
        trust = 1 / (variance.astype(float) + 1e-3)
        excess, total = (
            scipy.ndimage.uniform_filter1d(each, 2 * reach + 1, axis=0)
            for each in (trust * (np.square(error, dtype=float) - 2 * variance), trust)
        )
        movement = np.maximum(excess / total, 0)
        theirs *= np.clip(1 + error * movement / (movement + variance), 0, 4).astype(np.float32)
        vocals = theirs if is_vocals else ours - theirs
        return stft.inverse(vocals[:, reach:-reach, : stft.bins_below(top_hz)], start, stop)

    return Computed(mix.shape, compute)


def _bandwidth_hz(match: _Match, stft: Stft) -> float:
    """Where the reference ends, if a codec or a lower rate has cut it short of the song."""
    before, after = (scipy.ndimage.uniform_filter1d(each.sum(axis=0), 33) for each in (match.before, match.after))
    last = int(np.flatnonzero(after < 0.9 * before).max(initial=0))
    below, above = match.reference[int(0.8 * last) : last], match.reference[int(1.1 * last) : int(1.3 * last)]
    # Cancelling also stops where the voice is brighter than the band, but then the reference only falls gently.
    is_cut = len(below) and len(above) and np.median(above) < 1e-2 * np.median(below)
    return float(stft.hz[last] + stft.bin_hz) if is_cut else stft.rate


def _cancellation(match: _Match) -> tuple[float, float]:
    """The share of the song's energy that cancels, and by how many dB the best twentieth of it does."""
    before, after = match.before.sum(axis=1), match.after.sum(axis=1)
    depths_db = 10 * np.log10((before + TINY) / (after + TINY))
    return float(1 - after.sum() / before.sum()), float(np.quantile(depths_db[before >= 0.01 * before.mean()], 0.95))


def _remarks(match: _Match, rate: int) -> tuple[str, ...]:
    at, samples = match.delay
    drift, delay = np.polyfit(at, samples, 1)
    timing = f"The music comes {abs(delay) / rate:.3f} s {'later' if delay > 0 else 'earlier'} in the reference"
    if abs(delay) < 0.0005 * rate:
        timing = "The reference starts in step with the song"
    if abs(drift) >= 1e-6:
        timing += f", which runs {abs(drift) * 1e6:.0f} parts in a million {'slow' if drift > 0 else 'fast'}"
    share, depth_db = _cancellation(match)
    return f"{timing}.", f"It cancels {share:.0%} of the song's energy, and {depth_db:.0f} dB where it cancels best."


def _warnings(name: str, match: _Match, missing_s: float) -> list[str]:
    warnings = []
    if missing_s > 1:
        warnings.append(f"{name} does not cover {missing_s:.1f} s of the song. All of that is left in the backing.")
    if match.found < 0.8:
        warnings.append(f"Only {match.found:.0%} of {name} was found in the song. It may be another edit or mix.")
    if _cancellation(match)[0] > 0.995:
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
        _for_search(ours, rate, lowering),
        _for_search(_normalised(song.samples, of_reference), song.rate, job.quiet()),
    )
    rough = _rough_delay(*low, rate / _SEARCH_RATE, searching)
    try:
        match = _match(ours, theirs, rough, stft, min(_ALIGN_BELOW_HZ, 0.45 * min(rate, song.rate)), is_vocals, fitting)
        share, depth_db = _cancellation(match)
        # An a cappella may be a small part of its song, but an instrumental is most of it somewhere.
        if share < 0.001 if is_vocals else depth_db < 2:
            raise _NoMatch
    except _NoMatch:
        raise StudioError(
            f"{name} does not cancel against this song, so it seems to be a different recording. Subtract needs "
            f"the {'a cappella' if is_vocals else 'instrumental'} of this very recording, at the same speed."
        ) from None

    top_hz = rate if is_vocals else _bandwidth_hz(match, stft)
    vocals = _separated(ours, _aligned(theirs, match, stft, mix.shape), rate, top_hz, is_vocals)
    if settings.low_cut_hz:
        vocals = stft.masked(vocals, lambda *_: stft.hz >= settings.low_cut_hz)
    covered = match.delay.covered(length, theirs.shape[0])
    within_cover = delayed(excerpt(vocals, covered), covered.start, length)
    return Direct(
        Computed(mix.shape, lambda start, stop: within_cover[start:stop] * np.float32(of_mix.level)),
        _remarks(match, rate),
        (*song.warnings, *_warnings(name, match, (length - covered.stop + covered.start) / rate)),
    )


METHOD = Method(
    "subtract",
    "Subtract",
    "For when you have the released instrumental or a cappella. Far cleaner than any other method.",
    SubtractSettings,
    direct=subtract,
    cost=0.8,
)

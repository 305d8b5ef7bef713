"""Lee, Cho and Kim (2015), kernel back-fitting with weighted beta-order estimation.

Each source is kept as the square root of its amplitude. Medians do not mind, and a truncated SVD of it
spends its rank on more than the few loudest bins.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from studio.dsp.blas import single_threaded_blas
from studio.dsp.separation.beat_spectrum import beat_spectrum, best_periods
from studio.dsp.separation.estimators import amplitude_gain
from studio.dsp.separation.low_rank import truncated_svd
from studio.dsp.separation.masks import TINY, extended, leaned, log_odds
from studio.dsp.separation.medians import cross_median, median_of_frames
from studio.dsp.stft import Stft
from studio.jobs import Job, blocks, within
from studio.separators import adaptation
from studio.separators.method import Clip, Method
from studio.separators.methods import hpss
from studio.separators.methods.kam_orders import AdaptiveOrders
from studio.separators.settings import Settings, leaning, setting, window

ESTIMATORS = ("stft-gw", "svd-gw", "svd-lsa", "svd-bsa", "svd-we", "svd-wbe")
_FIXED_ORDERS = {"svd-lsa": (0.0, 0.0), "svd-bsa": (0.0, 0.5), "svd-we": (0.5, 1.0)}
_MODELLED_BELOW_HZ = 8000
WEIGHTS = adaptation.Weights(2.13, -0.1, -0.83, 1.61, 0.33, 1.02, -0.46, 0.4, 0.15, 0.85, (2.13, 0.18))
# The weights of a constant, of the octaves below the voice, and of the two own cues, before anything is learnt.
_FIRST_GUESS = (-1.8, -6.0, 4.0, 0.6)
_MOST_REPEATS = 15
_MOST_HARMONIC_FRAMES = 33
_BLOCK_FRAMES = 64
# A preview takes its periods from the whole song, and is fitted on this much to each side.
_PREVIEW_REACH_S = 30
_ADAPTIVE = {"limits": (0, 1), "advanced": True, "needs": ("estimator", ("svd-wbe",))}

# Both give (frames, bins) values for some frames: a kernel from a whole source, a model from what it stores.
Kernel = Callable[[np.ndarray, slice], np.ndarray]
Model = Callable[[slice], np.ndarray]


@dataclass(frozen=True, kw_only=True)
class KamSettings(Settings):
    lean: float = leaning()
    estimator: str = setting(
        "svd-wbe",
        "Estimator",
        "How the sources' models share out a bin.",
        advanced=True,
        choices=ESTIMATORS,
        titles=("STFT-GW", "SVD-GW", "SVD-LSA", "SVD-bSA", "SVD-WE", "SVD-WbE"),
    )
    rounds: int = setting(6, "Passes", "The most rounds of separating and refitting.", limits=(1, 20))
    repeating: int = setting(
        6, "Loops to look for", "One repeating source for each of the strongest periods.", limits=(1, 8)
    )
    adapt: bool = adaptation.adapting()
    threshold: float = setting(
        0.02, "Threshold", "Stop when a round changes the vocals by less than this share.", limits=(0, 1), advanced=True
    )
    rank: int = setting(
        60, "Rank", "How much each model keeps.", limits=(2, 300), advanced=True, needs=("estimator", ESTIMATORS[1:])
    )
    harmonic_s: float = setting(
        2.0, "Harmonic kernel", "How long the steady source holds.", unit="s", limits=(0.2, 6), advanced=True
    )
    voice_s: float = setting(0.02, "Voice kernel width", "The cross in time.", unit="s", limits=(0, 0.3), advanced=True)
    voice_hz: float = setting(
        15.0, "Voice kernel height", "The cross in frequency.", unit="Hz", limits=(0, 200), advanced=True
    )
    margin_db: float = setting(
        3.0,
        "Margin",
        "How far the voice's model is lowered each round, since its small kernel would fit anything.",
        unit="dB",
        limits=(0, 12),
        advanced=True,
    )
    a: float = setting(
        0.9, "Alpha's weight, a", "How far alpha follows frequency, not the frame (eq. 12).", **_ADAPTIVE
    )
    b: float = setting(0.5, "Beta's weight, b", "How far beta follows frequency, not the frame (eq. 15).", **_ADAPTIVE)
    window_s: float = window(0.09)


def _comb(step: float, teeth: int) -> Kernel:
    """The median of the `teeth` frames `step` apart that lie nearest each frame, within the song."""

    def median(source: np.ndarray, frames: slice) -> np.ndarray:
        length = len(source)
        count = max(1, min(teeth, int(length / step)))
        index = np.arange(frames.start, frames.stop)[:, None]
        first = np.maximum(np.minimum(-(count // 2), (length - 1 - index) // step - count + 1), -(index // step))
        rows = np.rint(index + (first + np.arange(count)) * step).astype(np.int64)
        return median_of_frames(source, np.clip(rows, 0, length - 1))

    return median


def _cross(reach_frames: int, reach_bins: int) -> Kernel:
    def median(source: np.ndarray, frames: slice) -> np.ndarray:
        around = source.take(np.arange(frames.start - reach_frames, frames.stop + reach_frames), axis=0, mode="clip")
        return cross_median(around[None], frames=reach_frames, bins=reach_bins, context=reach_frames)[0]

    return median


def _kernels(mix: np.ndarray, stft: Stft, settings: KamSettings, job: Job) -> list[Kernel]:
    """The repeating sources, the harmonic one, and last the voice."""
    periods = best_periods(beat_spectrum(mix[None], job), stft.hop_s, settings.repeating)
    steady = settings.harmonic_s / stft.hop_s
    return [
        *(_comb(period, _MOST_REPEATS) for period in periods),
        _comb(max(1, round(steady / _MOST_HARMONIC_FRAMES)), min(_MOST_HARMONIC_FRAMES, int(steady) | 1)),
        _cross(round(settings.voice_s / stft.hop_s / 2), round(settings.voice_hz / stft.bin_hz / 2)),
    ]


def _fitted(source: np.ndarray, kernel: Kernel, settings: KamSettings, job: Job) -> Model:
    """Eqs. 4 and 5: the median over the source's kernel, stored as a truncated SVD."""
    smooth = np.empty_like(source)
    job.each(
        lambda frames: np.copyto(smooth[frames], kernel(source, frames)), blocks(0, len(source), 4 * _BLOCK_FRAMES)
    )
    if settings.estimator == "stft-gw":
        return lambda frames: smooth[frames]
    left, right = truncated_svd(smooth, settings.rank, job)
    return lambda frames: np.maximum(left[frames] @ right, 0)


def _gains(powers: np.ndarray, mix: np.ndarray, estimator: str, orders: AdaptiveOrders) -> np.ndarray:
    """Eqs. 6 to 8 for every source, scaled to sum to one."""
    total = powers.sum(axis=0) + TINY
    gains = powers / total
    if estimator.endswith("gw"):
        return gains
    heard = np.square(mix)
    for gain, power in zip(gains, powers, strict=True):
        rest = total - power + TINY
        alpha, beta = _FIXED_ORDERS.get(estimator) or orders.of(power, rest)
        gain[:] = amplitude_gain(gain, heard / rest, alpha, beta)
    return gains / (gains.sum(axis=0) + TINY)


def _back_fit(mix: np.ndarray, kernels: list[Kernel], stft: Stft, settings: KamSettings, job: Job) -> np.ndarray:
    """The voice's gain in each bin of the (frames, bins) amplitudes `mix`."""
    root = np.sqrt(mix)
    orders = AdaptiveOrders(stft.hz[: mix.shape[1]], stft.rate, a=settings.a, b=settings.b)
    # The first round fits each kernel to an equal share of the mix's power.
    sources = np.empty((len(kernels), *mix.shape), np.float32)
    job.quiet().each(lambda source: np.multiply(root, len(kernels) ** -0.25, out=source), list(sources))
    voice = np.zeros_like(mix)
    margin = np.float32(10 ** (-settings.margin_db / 10))

    def separate(models: list[Model], frames: slice) -> float:
        powers = np.square(np.square(np.stack([model(frames) for model in models])))
        powers[-1] *= margin
        gains = _gains(powers, mix[frames], settings.estimator, orders)
        change = np.square((gains[-1] - voice[frames]) * mix[frames]).sum()
        voice[frames] = gains[-1]
        # Sharing out the power, not eq. 3's amplitude, keeps the seven backing sources from fading away.
        sources[:, frames] = np.sqrt(np.sqrt(gains)) * root[frames]
        return float(change)

    for progress in job.split(*[1] * settings.rounds):
        fitting, separating = progress.split(1, 1)
        models = list(
            fitting.map(lambda j: _fitted(sources[j], kernels[j], settings, job.quiet(threads=1)), range(len(kernels)))
        )
        change = sum(separating.map(partial(separate, models), blocks(0, len(mix), _BLOCK_FRAMES)))
        if change <= settings.threshold**2 * np.square(voice * mix).sum():
            break
    return voice


def _adapted(mix: np.ndarray, mask: np.ndarray, voice: np.ndarray, stft: Stft, job: Job) -> adaptation.Adaptation:
    """The voice's kernel takes any instrument that does not repeat, so the two-pass `voice` is a second cue."""
    bass = adaptation.Bands(stft, mix.shape[1]).low

    def own(frames: slice) -> list[np.ndarray]:
        return [hpss.wavering(mix[frames], voice[frames]), log_odds(mask[frames])]

    def guess(frames: slice) -> np.ndarray:
        return adaptation.weighed([np.float32(1), bass, *own(frames)], _FIRST_GUESS)

    return adaptation.Adaptation(mix, guess, own, stft, job)


def estimate_vocals(clip: Clip, settings: KamSettings, job: Job) -> np.ndarray:
    """Each source is what stays alike within its own kernel. Share out the mix, refit, and repeat."""
    transforming, fitting, adapting, filtering = job.split(1, 20, 2 * settings.adapt, 1)
    stft = Stft.from_duration(settings.window_s, clip.rate, overlap=5)
    (samples, low), bins = hpss.downsampled(clip, stft, job.quiet()), stft.bins_below(_MODELLED_BELOW_HZ)
    mix = low.magnitude(samples, transforming, bins=bins).mean(axis=0)
    kernels = _kernels(mix, stft, settings, job.quiet())
    near = clip.near_wanted(_PREVIEW_REACH_S, grid=stft.hop)
    fitted = stft.frames_over(near.start, near.stop)
    with single_threaded_blas():
        voice = _back_fit(mix[fitted], kernels, stft, settings, fitting)
    if settings.adapt:
        two_pass = hpss.voice_magnitude(samples, low, fitted, bins, hpss.HpssSettings(), adapting)
        adapted = _adapted(mix[fitted], voice, two_pass, stft, job)
        return adapted.vocals(clip, fitted, WEIGHTS.leaning(settings.lean), filtering)
    voice = leaned(voice, settings.lean)
    return clip.masked(stft, lambda _, frames: extended(voice[within(frames, fitted)], stft.bins), filtering)


METHOD = Method(
    "kam",
    "Kernel",
    "For study: models loops, held notes and the voice together, round by round. The slowest.",
    KamSettings,
    estimate_vocals,
    cost=4.0,
)

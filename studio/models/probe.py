"""A passage of the demo song, on which models are tried, and the measures that are taken of their answers."""

import numpy as np

from studio.dsp.signals import resampled
from studio.models.architecture import LEVEL, Architecture, Passage
from studio.models.model import Model

# The whole band plays from here, and the voice sings. Nothing is fitted to this passage.
_CHECKED_FROM_S = 18.0
_BLOCKS = 4
# Low precision moves a share by a few thousandths. A wrong axis or a damaged layer moves it by tenths.
_SHARE_TOLERANCE = 0.03
# A stem this far under the mix is judged as if it were that loud, since its errors cannot be heard.
_FAINT = 0.01
_SILENT = 1e-6
_FAR = 0.9


def demo_passage(architecture: Architecture, from_s: float = _CHECKED_FROM_S) -> tuple[Passage, np.ndarray]:
    """One chunk of the demo as a network hears it, and the true vocals in it."""
    from studio.audio.files.demo import RATE, demo_stems

    vocals, backing = (resampled(stem.astype(np.float32), RATE, architecture.rate)[:] for stem in demo_stems())
    length = round(architecture.chunking(best=False).length_s * architecture.rate)
    places = (round(from_s * architecture.rate) + np.arange(length)) % len(vocals)
    gain = np.float32(LEVEL / (vocals + backing).std())
    stems = tuple(range(len(architecture.outputs)))
    return Passage((vocals + backing)[places] * gain, slice(0, length), stems), vocals[places] * gain


def shares(passage: Passage, stems: np.ndarray) -> np.ndarray:
    """The share of the mix that each stem takes in each quarter of the passage. A card's `answer` holds these."""
    mixes = np.array_split(passage.samples.astype(np.float64), _BLOCKS)
    return np.array(
        [[np.vdot(a, b) / np.vdot(b, b) for a, b in zip(np.array_split(s, _BLOCKS), mixes, strict=True)] for s in stems]
    )


def gives_answer(passage: Passage, stems: np.ndarray, answer: tuple[tuple[float, ...], ...]) -> bool:
    return bool(
        np.isfinite(stems).all() and (not answer or np.allclose(shares(passage, stems), answer, 0, _SHARE_TOLERANCE))
    )


def agreement_db(passage: Passage, exact: np.ndarray, found: np.ndarray) -> float:
    """How far the error in the worst stem lies below that stem."""
    if not np.isfinite(found).all():
        return -200.0
    floor = _FAINT * np.square(passage.samples, dtype=np.float64).sum()
    energy, error = (np.square(each, dtype=np.float64).sum(axis=(1, 2)) for each in (exact, found - exact))
    return float(np.min(10 * np.log10(energy.clip(floor) / error.clip(floor * 1e-20))))


def doubts(model: Model, passage: Passage, stems: np.ndarray, true_vocals: np.ndarray) -> tuple[str, ...]:
    """Warnings about a model's answer on the demo."""
    advice = "Its file or its configuration may be wrong, so listen before you rely on it."
    if np.square(stems).sum() < _SILENT * np.square(passage.samples).sum():
        return (f"{model.title} gave only silence on the demo song. {advice}",)
    if model.stems[:1] == ("vocals",) and is_far(np.square(stems[0] - true_vocals).sum(), np.square(true_vocals).sum()):
        return (
            f"{model.title}'s vocals are far from the true ones of the demo song, whose voice is synthetic. {advice}",
        )
    return ()


def is_far(difference: float, reference: float) -> bool:
    """Whether a stem is hardly nearer to a reference than silence is, given the energy of each."""
    return bool(difference > _FAR * reference)

"""How beats group into bars: chords change and the bass lands on the first, and a snare avoids it.

Beats are given as frames of the rhythm features.
"""

import numpy as np
import scipy

from studio.music.rhythm.features import CHROMA_STFT, ONSET_STFT, RhythmFeatures

# Most songs have four beats to a bar, so three must do better by this factor and this margin.
_WALTZ_FACTOR, _WALTZ_MARGIN = 1.3, 0.1
# A bar that is cut short moves all the later ones, so the metre is judged this many beats at a time.
_SPAN_BEATS = 36
_KICK_CONTRAST, _SNARE_CONTRAST = 1.4, 1.1


def find_bars(beats: np.ndarray, mix: RhythmFeatures, drums: RhythmFeatures | None) -> tuple[int, int]:
    """The index of the first beat that starts a bar, and the number of beats in one."""
    low, _, high = _most_near(beats, mix.flux).T
    loudness = np.log(_most_near(beats, mix.power) + 1e-12)
    evidence = 1.5 * _standard(_chord_changes(beats, mix)) + 0.8 * _standard(low) - 0.2 * _standard(high)
    evidence += 0.4 * _standard(loudness)
    if drums is not None:
        low, middle, _ = _most_near(beats, drums.flux).T
        evidence += 0.5 * _standard(low) - 0.3 * _standard(middle)
    spans = np.array_split(evidence, max(len(evidence) // _SPAN_BEATS, 1))
    in_three, in_four = (np.mean([_by_place(span, count).std() for span in spans]) for count in (3, 4))
    count = 3 if in_three > _WALTZ_FACTOR * in_four + _WALTZ_MARGIN else 4
    return int(_by_place(evidence, count).argmax()), count


def share_on_snares(beats: np.ndarray, features: RhythmFeatures) -> float:
    """Through how much of the song every one of these beats is a snare, with the kick drum between them."""
    count = len(beats) - 1
    # For each of a bar's four places, the same place in five bars around each beat.
    near = (np.arange(4)[:, None, None] + np.arange(count)[:, None] + np.arange(-8, 12, 4)).clip(0, count - 1)
    on, off = (_most_near(each, features.flux)[near].mean(axis=2) for each in (beats, (beats[:-1] + beats[1:]) // 2))
    kick_between = off[..., 0].max(axis=0) > _KICK_CONTRAST * on[..., 0].max(axis=0)
    return float(np.mean(kick_between & (on[..., 1].min(axis=0) > _SNARE_CONTRAST * off[..., 1].mean(axis=0))))


def _by_place(values: np.ndarray, beats_per_bar: int) -> np.ndarray:
    return np.array([values[first::beats_per_bar].mean() for first in range(beats_per_bar)])


def _chord_changes(beats: np.ndarray, features: RhythmFeatures) -> np.ndarray:
    """How unlike the notes after each beat are to those before it, over one beat and over two."""
    ends_s = CHROMA_STFT.seconds(slice(0, len(features.chroma))) + CHROMA_STFT.hop_s / 2
    running = np.cumsum(features.chroma, axis=0, dtype=float)
    at_beats = np.stack([np.interp(beats * ONSET_STFT.hop_s, ends_s, note) for note in running.T], axis=1)
    index, change = np.arange(len(beats)), np.zeros(len(beats))
    for reach in (1, 2):
        before = at_beats - at_beats[np.maximum(index - reach, 0)]
        after = at_beats[np.minimum(index + reach, index[-1])] - at_beats
        before, after = (notes / (np.linalg.norm(notes, axis=1, keepdims=True) + 1e-12) for notes in (before, after))
        change += np.linalg.norm(after - before, axis=1)
    change[[0, -1]] = np.median(change)
    return change


def _most_near(beats: np.ndarray, values: np.ndarray) -> np.ndarray:
    return values[np.clip(beats[:, None] + np.arange(-2, 5), 0, len(values) - 1)].max(axis=1)


def _standard(values: np.ndarray) -> np.ndarray:
    """Against the twelve beats around, which hold whole bars of either length. No one beat counts for much."""
    values = values - scipy.ndimage.uniform_filter1d(values, 12)
    return np.clip(values / (values.std() + 0.05), -2.5, 2.5)

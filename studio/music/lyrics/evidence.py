"""How well each frame of the vocals fits each thing that the aligner can put there."""

from dataclasses import dataclass
from string import ascii_uppercase

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d
from scipy.special import expit, softmax

from studio.dsp.signals import AudioSource, padded
from studio.jobs import Job, blocks
from studio.models.letters import Letters
from studio.music.lyrics.spelling import ANY_LETTER

SYMBOLS = ascii_uppercase + ANY_LETTER
# The columns after the letters': the frame in which a word begins, a blank between that and its first letter, any
# other blank inside a line, and the frame in which a line ends.
ONSET, LEAD, BLANK, END = range(len(SYMBOLS), len(SYMBOLS) + 4)

# A model of speech is too sure of itself in singing, so its probabilities are raised to this power and given a floor.
SOFTENING = 0.7
FLOOR = 0.02
# The rest are natural logarithms. A written letter is this much likelier than the model thinks.
LETTER_GAIN = 2.5
# A word is this much likelier to begin where the level leaps by 10 dB, and a line to end where it dies away.
EDGE_GAIN = 4.0
# What silence costs a line in each frame. It costs ten times as much under a letter or an onset.
SILENCE_COST = 0.4
# The model gives a held vowel's letter late, so a word may begin before its first letter, at this cost for each frame.
LEAD_COST = 0.05
# The voice is silent this far below its usual level.
SILENT_DB = 23.0

_ANY_LETTERS_SHARE = 0.15
_DEAF_S, _MOST_RAISED = 3.0, 80.0


@dataclass(frozen=True)
class Evidence:
    # (frames, END + 1), each as a ratio to the frame's likelihood between lines, where anything may be sung.
    likelihoods: np.ndarray
    # For each frame, whether the voice sounds, and the model's probability of any letter.
    voiced: np.ndarray
    spoken: np.ndarray
    frame_s: float

    def frame_at(self, seconds: float) -> int:
        return min(max(round(seconds / self.frame_s), 0), len(self.voiced))


def frame_levels_db(vocals: AudioSource, rate: int, letters: Letters, job: Job) -> np.ndarray:
    def power(frames: slice) -> np.ndarray:
        edges = np.round(np.arange(frames.start, frames.stop + 1) * letters.frame_s * rate).astype(int)
        squares = np.square(padded(vocals, edges[0], edges[-1])).mean(axis=1)
        return np.add.reduceat(squares, edges[:-1] - edges[0]) / np.diff(edges)

    return 10 * np.log10(np.concatenate(list(job.map(power, blocks(0, len(letters.log_probabilities), 500)))) + 1e-12)


def _rises(levels_db: np.ndarray) -> np.ndarray:
    """From 0 to 1, how far the level climbs in the five frames round each frame."""
    smooth = uniform_filter1d(np.pad(levels_db, (2, 3), "edge"), 3)
    return np.clip((smooth[5:] - smooth[:-5]) / 10, 0, 1)


def _falls(levels_db: np.ndarray) -> np.ndarray:
    """From 0 to 1, how far the level sinks in the forty frames after each frame."""
    smooth = uniform_filter1d(levels_db, 5)
    return np.clip((smooth - minimum_filter1d(smooth, 41, origin=-20)) / SILENT_DB, 0, 1)


def _evened(spoken: np.ndarray, voiced: np.ndarray, frame_s: float) -> np.ndarray:
    """The model can go all but deaf for a verse. There its faint letters are raised to the song's usual rate."""
    size = round(_DEAF_S / frame_s)
    nearby = (uniform_filter1d(spoken * voiced, size) + 1e-6) / (uniform_filter1d(voiced, size) + 1e-6)
    raised = spoken * np.clip(np.average(spoken, weights=voiced) / nearby, 1, _MOST_RAISED)
    return raised / (raised + 1 - spoken)


def evidence_of(letters: Letters, levels_db: np.ndarray) -> Evidence:
    logs = letters.log_probabilities[:, [letters.alphabet.index(letter) for letter in ascii_uppercase]]
    spoken = np.exp(logs).sum(axis=1, dtype=float).clip(1e-9, 1)
    usual_db = np.average(levels_db, weights=spoken)
    silent = expit((usual_db - SILENT_DB - maximum_filter1d(levels_db, 5)) / 3)
    quiet = np.exp(-SILENCE_COST * silent)
    evened = _evened(spoken, 1 - silent, letters.frame_s)
    letter, blank = evened**SOFTENING + FLOOR, (1 - evened) ** SOFTENING + FLOOR
    between_lines = np.maximum(letter, blank)
    letter, blank = letter / between_lines * np.exp(LETTER_GAIN) * quiet**10, blank / between_lines
    likelihoods = np.empty((len(spoken), END + 1), np.float32)
    # Which letter it is counts apart from whether it is one, since it holds good even in a frame that seems blank.
    likelihoods[:, : len(ascii_uppercase)] = softmax(SOFTENING * logs, axis=1)
    likelihoods[:, SYMBOLS.index(ANY_LETTER)] = _ANY_LETTERS_SHARE
    likelihoods[:, :ONSET] *= letter[:, None]
    likelihoods[:, ONSET] = np.exp(EDGE_GAIN * _rises(np.maximum(levels_db, usual_db - 1.5 * SILENT_DB))) * quiet**10
    likelihoods[:, LEAD] = blank * quiet * np.exp(-LEAD_COST)
    likelihoods[:, BLANK] = blank * quiet
    likelihoods[:, END] = blank * np.exp(EDGE_GAIN * (_falls(levels_db) - 1))
    return Evidence(likelihoods, silent < 0.5, spoken, letters.frame_s)

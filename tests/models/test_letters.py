import numpy as np
import pytest

from studio.errors import SettingError, StudioError
from studio.jobs import Job
from studio.models import store
from studio.models.letters import BLANK, hear_letters
from studio.separators.registry import Separator, default_method
from tests.support.sounds import RATE, stems


def test_without_the_model_it_says_how_to_install_it():
    with pytest.raises(StudioError, match="models install wav2vec2"):
        hear_letters(np.zeros((99, 2), np.float32), RATE, Job())


def test_letters_are_heard_where_the_voice_is_and_the_model_separates_nothing(wav2vec2):
    vocals = np.pad(stems(6, start=2)[0], ((20 * RATE, 0), (0, 0)))
    letters = hear_letters(vocals, RATE, Job())
    assert letters.log_probabilities.shape == (26 / letters.frame_s, len(letters.alphabet))
    np.testing.assert_allclose(np.exp(letters.log_probabilities).sum(axis=1), 1, atol=1e-4)
    heard = np.flatnonzero(letters.log_probabilities.argmax(axis=1) != letters.alphabet.index(BLANK))
    assert (heard * letters.frame_s).min() > 20
    assert (store.installed(), default_method()) == ([], "blend")
    with pytest.raises(SettingError, match="cannot separate"):
        Separator.of("neural", {"model": "wav2vec2"}).plan()

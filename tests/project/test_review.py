"""Which passages Review shows, and why."""

import numpy as np
import pytest
from scipy import signal

import studio
from studio.audio.files.decode import read_song
from studio.jobs import Job
from studio.project.document import Document
from studio.project.takes.review import Reason, choices, doubtful_passages, second_opinion
from tests.support.edits import take_of
from tests.support.sounds import noise, write

RATE = 8000
SECONDS = np.arange(60 * RATE)[:, None] / RATE
VOICE = signal.lfilter([1], [1, -0.8], noise(len(SECONDS), seed=1), axis=0).astype(np.float32)
BAND = noise(len(SECONDS), seed=2, level=0.15)


def during(start, end):
    return (start <= SECONDS) & (end > SECONDS)


def document_of(folder, mix, *takes):
    takes = tuple(take_of(**{key: stem.astype(np.float32) for key, stem in stems.items()}) for stems in takes)
    return Document(read_song(write(folder / "a.wav", mix, RATE)), takes, takes[0])


def shown(document, stem="vocals"):
    passages = doubtful_passages(document, stem, 99, Job())
    return [each for each in passages if each.likely], [each for each in passages if not each.likely]


@pytest.mark.parametrize(
    ("ours", "theirs", "reason"),
    [(1, 0, Reason.ONLY_OURS), (0, 1, Reason.ONLY_THEIRS), (1.8, 1, Reason.MORE_OURS), (1, 1.8, Reason.MORE_THEIRS)],
)
def test_only_a_large_difference_is_shown_and_it_has_a_reason(tmp_path, ours, theirs, reason):
    first, second = (VOICE * np.where(during(20, 28), level, 1) for level in (ours, theirs))
    likely, others = shown(document_of(tmp_path, VOICE + BAND, {"vocals": first}, {"vocals": second + 0.1 * BAND}))
    assert all(18 < (each.start + each.end) / 2 < 30 for each in likely)
    assert (likely[0].reason, len(others) > 4) == (reason, True)


def test_a_solo_that_both_takes_hold_as_a_voice_is_found_by_its_sound(tmp_path):
    vocals = np.where(during(30, 39), 0.2 * np.sign(np.sin(2 * np.pi * 700 * SECONDS)), VOICE)
    ((solo,), others) = shown(document_of(tmp_path, vocals + BAND, {"vocals": vocals}, {"vocals": vocals}))
    assert (solo.start, solo.end, solo.reason, others) == (30, 39, Reason.STRANGER, [])


def test_the_last_stem_can_be_reviewed(tmp_path):
    leak = BAND * during(40, 44)
    stems = [{"vocals": VOICE, "drums": 0.1 * BAND + each} for each in (0.8 * leak, 0)]
    document = document_of(tmp_path, VOICE + BAND, *stems)
    starts, ends = zip(*((box.start, box.end) for box in studio.Project(document).doubts(stem="other")), strict=True)
    assert 33 < min(starts) < 40.1 < 43.9 < max(ends) < 51
    assert choices(document, "", document.takes[1])[1].action.fills == ("vocals", "drums")


def test_with_one_model_that_gives_drums_it_goes_again_without_the_voice(quick_htdemucs, song):
    project = studio.Project.from_song(song)
    project.separate("neural")
    recipe = second_opinion(project._document, "drums")
    assert recipe.in_words() == ["Blend on the mix: vocals.", "HT Demucs on the rest: drums, bass."]
    assert project.doubts(stem="drums")

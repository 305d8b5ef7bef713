"""What recipes make. Each instrument is a tone, and a stand-in method gives known shares of them."""

import threading
from contextlib import suppress

import pytest

import studio
from studio.audio.files.decode import read_song
from studio.errors import Cancelled
from studio.jobs import Job
from studio.project.document import Document
from studio.project.recipes.reading import parse_recipe
from studio.project.stem_names import StemNames
from studio.project.takes.combining import combine_takes
from studio.project.takes.provenance import recipe_from
from studio.project.takes.recipe_run import RecipeRun, make_take, runs_left
from studio.project.takes.running import Listener
from studio.project.takes.splitting import suggested_name
from studio.separators.registry import Separator
from tests.support.band import BASS, DRUMS, GUITAR, KEYS, VOICE, full, parts, tones_in
from tests.support.sounds import write
from tests.support.tones import install_tones, step

MIX = sum(parts(3).values())
VOCALS = '["vocals"]'
BAND = (
    step("mix", VOCALS, "two, weight = 4", "four")
    + step("rest", '["drums", "bass"]', "four")
    + step("vocals", '{ vocals = "lead" }', "lead")
)
BAND_STEMS = {
    "vocals": {KEYS: 0.8},
    "drums": full(DRUMS),
    "bass": full(BASS),
    "lead": full(VOICE),
    "other": {GUITAR: 1, KEYS: 0.2},
}


@pytest.fixture(autouse=True)
def tones(monkeypatch):
    return install_tones(monkeypatch)


@pytest.fixture
def song(tmp_path):
    return read_song(write(tmp_path / "song.wav", MIX))


def contents(document):
    stems = {name: document.stems().stem(key)[:] for key, name in document.names.items()}
    assert abs(sum(stems.values()) - MIX).max() < 1e-6
    return {name: tones_in(samples) for name, samples in stems.items()}


def follow(document, text):
    return document.with_take(make_take(document.song, parse_recipe(text), Job(), document.takes))


def test_steps_average_then_take_from_the_rest_and_from_a_stem(song):
    document = follow(Document(song), BAND)
    assert (contents(document), len(document.takes)) == (BAND_STEMS, 1)
    assert parse_recipe(BAND).plan().stems == tuple(BAND_STEMS)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (step("mix", VOCALS, "two", "shy", more='combine = "min"'), {"vocals": {VOICE: 0.6}}),
        (step("mix", VOCALS, "two", "shy", more='combine = "max"'), {"vocals": {VOICE: 1, KEYS: 1, GUITAR: 0.4}}),
        (
            step("mix", '["backing"]', "shy", "four", more='combine = "min"'),
            {"vocals": {VOICE: 1, KEYS: 0.2, GUITAR: 0.4}},
        ),
        (
            step("mix", '["vocals", "backing"]', "lead"),
            {"vocals": full(VOICE), "backing": full(DRUMS, BASS, GUITAR, KEYS)},
        ),
        (step("mix", '["vocals", "drums"]', "two", "four"), {"vocals": {VOICE: 1, KEYS: 0.6}, "drums": full(DRUMS)}),
        (step("mix", '["vocals", "drums", "bass", "other"]', "four"), {"other": {GUITAR: 1, KEYS: 0.8}}),
        (
            step("mix", '["other"]', "four"),
            {"other": {GUITAR: 1, KEYS: 0.8}, "rest": {VOICE: 1, KEYS: 0.2, DRUMS: 1, BASS: 1}},
        ),
        (step("mix", VOCALS, "shy") + step("rest", VOCALS, "lead"), {"vocals": {VOICE: 1, GUITAR: 0.4}}),
        (step("mix", VOCALS, "two") + step("vocals", VOCALS, "lead"), {"vocals": full(VOICE)}),
        (
            step("mix", VOCALS, "two") + step("vocals", '{ rest = "choir" }', "lead"),
            {"vocals": full(VOICE), "choir": full(KEYS)},
        ),
        (step("mix", '["vocals", "bass"]', "four") + step("backing", '["guitar"]', "six"), {"guitar": full(GUITAR)}),
    ],
)
def test_what_a_step_keeps(song, text, expected):
    found = contents(follow(Document(song), text))
    assert {name: found[name] for name in expected} == expected
    assert parse_recipe(text).plan().stems == tuple(found)


def test_runs_and_earlier_steps_that_the_project_has_are_not_made_again(song, tones):
    document = Document(song).with_take(make_take(song, Separator.of("kam", {"model": "two"}), Job()))
    tones.chunks.clear()
    document = follow(document, BAND[: BAND.rindex("[[step]]")])
    assert set(tones.chunks) == {"four"}
    tones.chunks.clear()
    assert (contents(follow(document, BAND)), set(tones.chunks)) == (BAND_STEMS, {"lead"})


def stopped_after(document, chunks, tones):
    tones.allowed = len(tones.chunks) + chunks
    tones.waiting.clear()
    run, job = RecipeRun(document.song, parse_recipe(BAND), document.takes, listener=Listener()), Job()

    def work():
        with suppress(Cancelled):
            run.run(job)
        tones.waiting.set()

    (thread := threading.Thread(target=work)).start()
    tones.waiting.wait()
    job.cancel()
    thread.join()
    return run.into(document)


def test_stopped_again_and_again_it_goes_on_from_a_saved_project_and_clears_up(song, tones, tmp_path):
    document, left = Document(song), []
    for _ in range(6):
        studio.Project(stopped_after(document, 2, tones)).save(tmp_path / f"{len(left)}.unmix")
        document = studio.Project.load(tmp_path / f"{len(left)}.unmix")._document
        left.append(sum(share for _, share in runs_left(song, parse_recipe(BAND), document.takes)))
    assert (left == sorted(set(left), reverse=True), left[-1] < 2) == (True, True), left
    document = stopped_after(document, 99, tones)
    assert contents(document) == BAND_STEMS
    assert [take.name for take in document.takes] == ["Two", "Four", "Recipe"]
    # A crossfade needs the chunks on both sides, so each stop may cost one chunk.
    assert len(tones.chunks) <= 4 * 3 + 6


def test_progress_rises_to_one(song):
    seen = []
    make_take(song, parse_recipe(BAND), Job(seen.append))
    assert (seen == sorted(seen), len(set(seen)) > 12, seen[-1]) == (True, True, 1)


def test_a_preview_leaves_the_rest_of_the_song_in_the_remainder(song):
    take = make_take(song, parse_recipe(step("mix", '{ rest = "band" }', "lead")), Job(), span=(1, 2))
    samples = take.stems["band"][:]
    assert (tones_in(samples, 1.2, 1.8), tones_in(samples, 0, 1)) == (full(DRUMS, BASS, GUITAR, KEYS), {})


@pytest.mark.parametrize("how", ["average", "cleanest-stem", "cleanest-rest"])
def test_work_done_by_hand_becomes_a_recipe_that_repeats_it(song, how):
    takes = [make_take(song, Separator.of("kam", {"model": model}), Job()) for model in ("shy", "four")]
    document = Document(song, tuple(takes))
    project = studio.Project(document.with_take(combine_takes(song, takes, how, "vocals", document.names, Job())))
    project.split("other", {"guitar": "riff", "piano": "piano"}, "kam", model="six")
    by_hand = project._document.with_stem_renamed("drums", "kit").with_stem_renamed("riff", "Riff 1")
    assert contents(follow(Document(song), recipe_from(by_hand).text())) == contents(by_hand)


def test_a_split_keeps_any_or_all_of_the_methods_stems(song):
    project = studio.Project(follow(Document(song), step("mix", '["vocals", "bass"]', "lead", "four")))
    project.split("other", ["guitar", "piano"], "kam", model="six")
    project.split("vocals", {"backing": "leak"}, "kam", model="lead")
    found = contents(project._document)
    assert [found[name] for name in ("guitar", "piano", "leak", "other")] == [
        full(GUITAR),
        {KEYS: 0.9},
        {KEYS: 0.1},
        full(DRUMS),
    ]
    for into in (["flute"], [], {"guitar": "x", "piano": "x"}):
        with pytest.raises(studio.StudioError):
            project.split("other", into, "kam", model="six")


def test_an_unfinished_take_is_not_split(song, tones):
    project = studio.Project(stopped_after(Document(song), 2, tones))
    with pytest.raises(studio.StudioError, match="Two is unfinished"):
        project.split("backing", "left", "pan")


@pytest.mark.parametrize(
    ("keys", "remainder", "labels", "expected"),
    [
        (["vocals", "other"], "other", {}, ["vocals", "other", "rest"]),
        (["vocals", "other", "rest"], "backing", {}, ["vocals", "other", "rest", "remainder"]),
        (["vocals", "drums"], "other", {"drums": "Other"}, ["vocals", "Other", "rest"]),
        (["drums", "x"], "other", {"x": "drums"}, ["separated drums", "drums", "other"]),
    ],
)
def test_no_stem_is_told_from_another_by_a_number(keys, remainder, labels, expected):
    assert list(StemNames.of(keys, remainder, labels).values()) == expected


@pytest.mark.parametrize(
    ("method", "values", "given", "expected"),
    [
        ("pan", {"position": -0.9}, "vocals", "far left"),
        ("pan", {"position": 0.4}, "vocals", "right"),
        ("drums", {}, "drums", "drums from other"),
        ("kam", {"model": "six"}, "piano", "piano"),
    ],
)
def test_a_split_suggests_a_name_that_the_method_can_vouch_for(method, values, given, expected):
    names = StemNames.of(["vocals", "drums"], "other")
    assert suggested_name(names, "", Separator.of(method, values), given) == expected

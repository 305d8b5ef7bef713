"""Our own parsers of containers, on damaged headers and under a cap on time and memory."""

import io
import os
import random
import struct
from contextlib import suppress

import pytest

from studio.audio.files.containers import endings, matroska_picture, mp4_picture, mp4_tracks, mpeg
from studio.audio.files.decode import read_song
from studio.audio.files.encoding import Encoding
from studio.audio.files.export import export
from studio.audio.files.timing import Timing
from studio.errors import StudioError
from studio.jobs import Job
from tests.support.boxes import box, change_boxes, trim
from tests.support.files import encode
from tests.support.films import film
from tests.support.fuzz import damaged, within_caps
from tests.support.sounds import noise

RUNS = int(os.environ.get("FUZZ_RUNS", 1))
SOUND = noise(24_000, level=0.03)
CODECS = {"mp4": "aac", "mkv": "flac", "ts": "mp2", "avi": "mp2", "flv": "aac", "wmv": "wmav2", "mxf": "pcm_s16le"}


def sample(folder, suffix):
    path = film(folder / f"a.{suffix}", SOUND, codec=CODECS[suffix], rate=48_000)
    if suffix == "mp4":
        added = box(b"pasp", struct.pack(">2I", 4, 3)) + box(b"dvvC", b"\1\0\x10\x25\x10", bytes(19))
        trim(change_boxes(path, b"mp4v", lambda old: old + added), (0, 0.1), 0.1, (0.3, 0.45))
    return path


def headers_of(data):
    return (
        range(data.index(b"moov") - 4, len(data))
        if b"moov" in data
        else [*range(700), *range(len(data) - 8, len(data))]
    )


def test_a_damaged_source_never_spoils_the_index_of_the_copy(tmp_path):
    chance, mp4, mkv = random.Random(0), sample(tmp_path, "mp4").read_bytes(), sample(tmp_path, "mkv").read_bytes()
    roomy = film(tmp_path / "b.mkv", SOUND, codec="flac", picture_title=" " * 900, options={"write_crc32": "0"})
    edits = set()
    for run in range(40 * RUNS):
        with within_caps():
            source, target = io.BytesIO(damaged(mp4, headers_of(mp4), chance)), io.BytesIO(mp4)
            track = mp4_tracks.track_with(source, 1)
            edits.add((*mp4_tracks.edit_list(source, track), mp4_tracks.media_seconds(source, track)))
            mp4_picture.carry_over(source, target, [(1, None)], recoded=run % 2)
            assert mp4_tracks.media_seconds(target, mp4_tracks.track_with(target, 1)) == 0.48
            source, target = io.BytesIO(damaged(mkv, headers_of(mkv), chance)), io.BytesIO(roomy.read_bytes())
            matroska_picture.dolby_vision(source)
            matroska_picture.carry_over(source, target, recoded=run % 2)
            assert target.getvalue()[2000:] == roomy.read_bytes()[2000:]
    assert len(edits) > 1


@pytest.mark.parametrize("kind", ["avi", "asf", "flv", "mxf", "dsf", "iff"])
def test_any_bytes_get_an_answer_on_whether_they_are_cut_short(tmp_path, kind):
    chance, starts = random.Random(kind), {"dsf": b"DSD " + bytes(800), "iff": b"FRM8" + bytes(800)}
    data = starts.get(kind) or sample(tmp_path, kind.replace("asf", "wmv")).read_bytes()
    places = [*range(120), *range(len(data) - 4, len(data))]
    with within_caps():
        answers = {endings.is_cut_short(io.BytesIO(damaged(data, places, chance)), kind) for _ in range(100 * RUNS)}
    assert answers == {False, True}


def test_the_quick_walk_through_an_mp3_finds_what_the_slow_one_does(tmp_path, monkeypatch):
    chance, data = random.Random(0), 2 * encode(tmp_path / "a.mp3", SOUND, "libmp3lame").read_bytes()

    def parts(data):
        return [(part.spans, part.damaged, round(part.seconds, 6)) for part in mpeg.recordings(io.BytesIO(data), Job())]

    places = [at + step for at in range(len(data)) if data[at : at + 2] == b"\xff\xfb" for step in range(4)]
    files = [damaged(data, places, chance) for _ in range(30 * RUNS)]
    with within_caps(5 * RUNS):
        quick = list(map(parts, files))
    monkeypatch.setattr(mpeg, "_STRETCH", 0)
    assert quick == list(map(parts, files))


@pytest.mark.parametrize("suffix", CODECS)
def test_a_damaged_film_is_exported_or_refused(tmp_path, suffix):
    path, chance = sample(tmp_path, suffix), random.Random(suffix)
    data, copy = path.read_bytes(), path.with_stem("copy")
    for run in range(2 * RUNS):
        path.write_bytes(damaged(data, headers_of(data), chance))
        with within_caps(20), suppress(StudioError):
            song, timing = read_song(path), Timing(0, 0.2) if run % 2 else Timing()
            export({copy: song.samples[:9600]}, song, Encoding("video"), Job(), timing=timing, overwrite=True)
            assert copy.stat().st_size

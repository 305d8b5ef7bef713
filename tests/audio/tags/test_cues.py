import base64
import struct
from dataclasses import replace

import av
import mutagen
import pytest
from mutagen import id3

from studio.audio.files.containers import riff
from studio.audio.files.decode import read_song
from studio.audio.files.encoding import Encoding
from studio.audio.files.export import export_stem_file
from studio.audio.files.song import Cue
from studio.jobs import Job
from studio.music.lyrics.reading import lyrics_of, parse_lyrics
from tests.support.tagged import (
    FORMATS,
    RATE,
    chapters_by_ffmpeg,
    chunk,
    converted,
    serato,
    serato_cues,
    tagged,
    untagged,
    wav_with,
)

CHAPTERS = [(0, "Intro"), (2.5, "Vers é"), (6, "End")]
SHEET = 'FILE "a.wav" WAVE\n' + "".join(
    f'  TRACK 0{n} AUDIO\n    TITLE "{name}"\n    INDEX 01 00:{at}\n'
    for n, (name, at) in enumerate([("Intro", "00:00"), ("Verse", "02:15")], 1)
)
GRID = b"\1\0" + struct.pack(">IfIffx", 2, 0.25, 8, 4.25, 100)


@pytest.fixture
def chaptered(tmp_path):
    ends = [2500, 6000, 8000]
    frames = [
        id3.CHAP(element_id=name[0], start_time=int(1000 * at), end_time=end, sub_frames=[id3.TIT2(text=name)])
        for (at, name), end in zip(CHAPTERS, ends, strict=True)
    ]
    return tagged(tmp_path / "a.mp3", frames)


@pytest.mark.parametrize("kind", FORMATS)
def test_chapters_are_kept_in_every_format_and_move_with_an_excerpt_and_a_tempo(chaptered, kind):
    path, warnings = converted(chaptered, kind)
    assert (chapters_by_ffmpeg(path), warnings) == (CHAPTERS, "")
    assert [(cue.start, cue.name) for cue in read_song(path).cues] == CHAPTERS
    path, warnings = converted(chaptered, kind, start_s=3, end_s=7, tempo=2)
    assert (chapters_by_ffmpeg(path), warnings) == ([(0, "Vers é"), (1.5, "End")], "")


def test_silence_before_the_song_and_straightening_move_chapters(chaptered):
    path, _ = converted(chaptered, "mp3", start_s=-1, knots=((0, 0), (5, 4)))
    frames = sorted(mutagen.File(path).tags.getall("CHAP"), key=lambda frame: frame.start_time)
    assert [(frame.start_time, frame.end_time) for frame in frames] == [(1000, 3000), (3000, 6000), (6000, 8000)]
    assert mutagen.File(path)["CTOC:toc"].child_element_ids == [frame.element_id for frame in frames]


def test_an_m4a_whose_first_cue_is_late_keeps_it_there(chaptered):
    song = replace(read_song(chaptered), cues=(Cue(1, 1, "Hit"),))
    path, _ = converted(song, "m4a")
    assert [(each.start, each.title) for each in mutagen.File(path).chapters] == chapters_by_ffmpeg(path)
    assert chapters_by_ffmpeg(path) == [(0, "Start"), (1, "Hit")]


def test_a_stem_file_has_chapters_and_still_five_tracks(chaptered, tmp_path):
    song, path = replace(read_song(chaptered), cues=(Cue(0, 0, "A"), Cue(0.1, 0.1, "B"))), tmp_path / "a.stem.mp4"
    export_stem_file(path, song.samples[:2000], {}, song, Encoding("stem"), Job())
    with av.open(path) as file:
        assert (len(file.streams), chapters_by_ffmpeg(path)) == (5, [(0, "A"), (0.1, "B")])


def chunks_of(path):
    with path.open("rb") as file:
        return {name: path.read_bytes()[span.start : span.stop] for name, span in riff.chunks(file)}


@pytest.fixture
def sampled(tmp_path):
    """Cues at 1 and 4 s, a loop between them that plays to and fro three times, and sixteen beats in D."""
    points = b"".join(struct.pack("<II4sIII", id, at, b"data", 0, 0, at) for id, at in ((1, RATE), (2, 4 * RATE)))
    return wav_with(
        tmp_path / "a.wav",
        chunk(b"cue ", b"\2\0\0\0" + points),
        chunk(
            b"LIST",
            b"adtl" + chunk(b"labl", b"\2\0\0\0Drop\0") + chunk(b"ltxt", struct.pack("<II4s8x", 2, 800, b"rgn ")),
        ),
        chunk(b"smpl", struct.pack("<15I", 0, 0, 125_000, 62, 0, 0, 0, 1, 0, 0, 1, RATE, 4 * RATE - 1, 0, 3)),
        chunk(b"acid", struct.pack("<IHHfIHHf", 2, 62, 0x8000, 0, 16, 4, 4, 120)),
    )


def test_a_wav_keeps_its_cues_regions_loops_and_tempo(sampled):
    path, warnings = converted(sampled, "wav")
    before, after = chunks_of(sampled), chunks_of(path)
    assert [after[name] for name in (b"cue ", b"LIST", b"smpl", b"acid")] == [
        before[name] for name in (b"cue ", b"LIST", b"smpl", b"acid")
    ]
    assert not warnings


def test_they_move_with_an_excerpt_a_tempo_and_a_key(sampled):
    path, warnings = converted(sampled, "wav", 2, start_s=0.5, end_s=4.5, tempo=2)
    sampler, acid = (
        struct.unpack("<15I", chunks_of(path)[b"smpl"]),
        struct.unpack("<IHHfIHHf", chunks_of(path)[b"acid"]),
    )
    assert (chapters_by_ffmpeg(path), warnings) == ([(0.25, ""), (1.75, "Drop")], "")
    assert (sampler[3], *sampler[11:13]) == (64, 0.25 * RATE, 1.75 * RATE - 1)
    assert (acid[1], acid[4], acid[7]) == (64, 8, 240)


def test_a_loop_that_is_cut_or_cannot_be_held_is_named(sampled):
    path, warnings = converted(sampled, "wav", start_s=2, end_s=5.2)
    assert [cue.kind for cue in read_song(path).cues] == ["cue"] and b"acid" not in chunks_of(path)
    assert "loop that the excerpt cuts" in warnings and "acid" in warnings
    assert all(each in converted(sampled, "mp3")[1] for each in ("a loop", "smpl", "acid"))


def test_a_games_loop_tags_move_and_become_a_wavs_loop(tmp_path):
    source = tagged(tmp_path / "a.flac", {"LOOPSTART": "16000", "LOOPLENGTH": "8000"})
    moved = mutagen.File(converted(source, "ogg", start_s=1, tempo=2)[0])
    assert (moved["loopstart"], moved["looplength"]) == (["4000"], ["4000"])
    assert struct.unpack("<15I", chunks_of(converted(source, "wav")[0])[b"smpl"])[11:13] == (16_000, 23_999)


def test_an_aiffs_markers_and_loop_are_read(tmp_path):
    markers = struct.pack(">HHI", 2, 1, RATE) + b"\2In\0" + struct.pack(">HI", 2, 3 * RATE) + b"\3Out"
    instrument = bytes([60, 0, 0, 127, 1, 127, 0, 0]) + struct.pack(">6H", 1, 1, 2, 0, 0, 0)
    form = untagged("aiff")[8:] + b"MARK" + len(markers).to_bytes(4) + markers + b"INST\0\0\0\x14" + instrument
    (path := tmp_path / "a.aiff").write_bytes(b"FORM" + len(form).to_bytes(4) + form)
    assert read_song(path).cues == (Cue(1, 1, "In"), Cue(1, 3, "", "loop"), Cue(3, 3, "Out"))


def test_a_flacs_cue_sheet_is_kept_or_becomes_chapters(tmp_path):
    point = struct.Struct(">QB3x").pack
    tracks = [(0, 1, [point(0, 1)]), (2 * RATE, 2, [point(0, 0), point(RATE, 1)]), (8 * RATE, 255, [])]
    sheet = bytes(395) + b"\3" + b"".join(struct.pack(">QB26xB", at, n, len(i)) + b"".join(i) for at, n, i in tracks)
    data = untagged("flac")
    (source := tmp_path / "a.flac").write_bytes(data[:42] + b"\5" + len(sheet).to_bytes(3) + sheet + data[42:])
    path, warnings = converted(source, "flac")
    assert (mutagen.File(path).cuesheet, warnings) == (mutagen.File(source).cuesheet, "")
    assert chapters_by_ffmpeg(path) == [(0, "Track 1"), (3, "Track 2")]
    path, warnings = converted(source, "flac", start_s=1)
    assert (mutagen.File(path).cuesheet, chapters_by_ffmpeg(path)) == (None, [(0, "Track 1"), (2, "Track 2")])
    assert "cue sheet" in warnings


def test_a_cue_sheet_in_text_gives_chapters_and_is_dropped_when_they_move(tmp_path):
    path, warnings = converted(tagged(tmp_path / "a.wv", {"Cuesheet": SHEET}), "flac", tempo=2)
    assert chapters_by_ffmpeg(path) == [(0, "Intro"), (1.1, "Verse")]
    assert "cuesheet" in warnings and "cuesheet" not in mutagen.File(path)


@pytest.fixture
def sung(tmp_path):
    pieces = [("Low ", 1000), ("tide", 1500), ("\nHigh ", 4000), ("wa", 4500), ("ter", 4750)]
    frames = [id3.SYLT(encoding=3, lang="deu", format=2, type=1, text=pieces), id3.USLT(text="Low tide\nHigh water")]
    return tagged(tmp_path / "a.mp3", frames)


def starts(path):
    return [(word.text, word.start) for line in lyrics_of(read_song(path)).lines for word in line.events]


@pytest.mark.parametrize("kind", FORMATS)
def test_synced_lyrics_are_read_as_lyrics_and_kept_in_every_format(sung, kind):
    path, warnings = converted(sung, kind)
    assert starts(sung) == starts(path) == [("Low", 1), ("tide", 1.5), ("High", 4), ("water", 4.5)]
    assert (read_song(path).tags["lyrics"], warnings) == ("Low tide\nHigh water", "")
    assert starts(converted(path, "flac", start_s=4, tempo=0.5)[0]) == [("High", 0), ("water", 1)]


def test_synced_lyrics_move_and_give_way_to_the_users_own(sung):
    moved = mutagen.File(converted(sung, "mp3", start_s=3.5, end_s=4.6, tempo=0.5)[0])["SYLT::deu"]
    assert moved.text == [("\nHigh ", 1000), ("wa", 2000)]
    own = converted(sung, "mp3", lyrics=parse_lyrics("[00:02.00]Ebb and flow"))[0]
    assert mutagen.File(own)["SYLT::deu"].text == [("Ebb and flow", 2000)]


@pytest.fixture
def gridded(tmp_path):
    cues = serato_cues((500, "Early"), (3000, "Drop"), (4000, 5000, "Roll"), (6500, 7500, "Cut"))
    frames = [
        serato("Serato BeatGrid", GRID),
        serato("Serato Markers2", cues),
        id3.PRIV(owner="TRAKTOR4", data=b"DMRT"),
    ]
    return tagged(tmp_path / "a.mp3", frames)


def test_a_djs_data_is_kept_as_it_is_and_their_cues_are_not_written_twice(gridded):
    path, warnings = converted(gridded, "mp3")
    before, after = mutagen.File(gridded), mutagen.File(path)
    assert ({key: after[key] for key in after if key != "TSSE"}, warnings) == (dict(before), "")
    assert [(cue.start, cue.name) for cue in read_song(path).cues] == [
        (0.5, "Early"),
        (3, "Drop"),
        (4, "Roll"),
        (6.5, "Cut"),
    ]


@pytest.mark.parametrize(("kind", "key"), [("flac", "serato_beatgrid"), ("m4a", "----:com.serato.dj:beatgrid")])
def test_seratos_data_goes_between_formats_and_traktors_is_named(gridded, kind, key):
    path, warnings = converted(gridded, kind)
    (text,) = mutagen.File(path)[key]
    assert (
        base64.b64decode(text + ("==" if kind == "flac" else b"=="))
        == b"application/octet-stream\0\0Serato BeatGrid\0" + GRID
    )
    assert "Traktor" in warnings and "Serato" not in warnings
    back = mutagen.File(converted(path, "mp3")[0])
    assert back["GEOB:Serato Markers2"] == mutagen.File(gridded)["GEOB:Serato Markers2"]


def test_an_ogg_has_a_djs_cues_as_chapters(gridded):
    path, warnings = converted(gridded, "ogg")
    assert [name for _, name in chapters_by_ffmpeg(path)] == ["Early", "Drop", "Roll", "Cut"] and "BeatGrid" in warnings


def test_seratos_grid_and_cues_move_and_what_cannot_is_named(gridded):
    path, warnings = converted(gridded, "mp3", start_s=1, end_s=7, tempo=2)
    after = mutagen.File(path)
    # The first bar line in the excerpt is at 2.25 s, a bar before the tempo changes.
    assert after["GEOB:Serato BeatGrid"].data == b"\1\0" + struct.pack(">IfIffx", 2, 0.625, 4, 1.625, 200)
    assert read_song(path).cues == (Cue(1, 1, "Drop", "dj"), Cue(1.5, 2, "Roll", "dj"))
    assert "Traktor" in warnings and "Serato's loops" in warnings and not after.tags.getall("PRIV")
    path, warnings = converted(gridded, "mp3", knots=((0, 0), (5, 4)))
    assert "BeatGrid" in warnings and "GEOB:Serato BeatGrid" not in mutagen.File(path)

import zlib
from pathlib import Path

import av
import mutagen
import pytest
from mutagen import id3
from mutagen.mp4 import MP4FreeForm

from studio.audio.files.containers import riff
from studio.audio.files.decode import read_song
from studio.audio.files.encoding import Encoding
from studio.audio.files.export import export
from studio.audio.files.song import Cover, Song
from studio.jobs import Job
from tests.support.films import film, png
from tests.support.sounds import RATE, read, sdr, tone
from tests.support.tagged import FORMATS, chunk, converted, mka_with, tagged, untagged, wav_with

SOUND = tone(500, 0.3)
TAGS = {
    "title": "Ünï 東京 🎤",
    "album_artist": "Various",
    "date": "1999-03-21",
    "comment": "A note",
    "lyrics": "La la,\nlà là. " * 300 + "End",
    "bpm": "124",
    "initialkey": "Am",
    "isrc": "GBAYE0000351",
    "mood": "Calm",
}


def exported(path, tags, cover=None):
    export({path: SOUND}, Song(Path("a.wav"), SOUND, RATE, "", tags, cover=cover), Encoding(path.suffix[1:]), Job())
    return path


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_keeps_all_the_tags_and_the_cover(tmp_path, kind):
    cover = Cover(png(200), "image/png", 200, 200)
    song = read_song(exported(tmp_path / f"a.{kind}", TAGS, cover))
    assert (song.tags, song.cover, song.warnings, song.has_picture) == (TAGS, cover, (), False)
    assert sdr(SOUND, song.samples) > 20


def test_an_mp3_has_each_tag_in_its_own_frame(tmp_path):
    data = exported(tmp_path / "a.mp3", TAGS, Cover(png(), "image/png", 8, 8)).read_bytes()
    names, at = [], 10
    while data[at]:
        names.append(data[at : at + 4].decode())
        at += 10 + int.from_bytes(data[at + 4 : at + 8])
    assert sorted(names) == "APIC COMM TBPM TDAT TIT2 TKEY TPE2 TSRC TSSE TXXX TYER USLT".split()  # noqa: SIM905


def test_a_broadcast_wav_keeps_its_time_reference_before_its_samples(tmp_path):
    tags = {"time_reference": "5000000000", "date": "2020-01-02", "title": "Take"}
    path = exported(tmp_path / "a.wav", tags)
    with av.open(path) as container, path.open("rb") as file:
        assert tags.items() <= container.metadata.items()
        names = [name for name, _ in riff.chunks(file)]
    assert names.index(b"bext") < names.index(b"data")
    assert (read(path) == SOUND).all()


@pytest.mark.parametrize("kind", FORMATS)
def test_tags_that_no_format_could_hold_do_not_stop_an_export(tmp_path, kind):
    tags = {"title": "ab\udc80", "k=é": "x", "bpm": "inf", "date": "then", "time_reference": "-", "x": "y" * 2**20}
    path, warnings = converted(Song(tmp_path / "a", SOUND, RATE, "", tags), kind)
    assert read_song(path).tags["title"] == "ab?"
    assert "the tag x" in warnings and ("k=é" in warnings) == (kind in ("flac", "ogg"))


def free(*texts):
    return [MP4FreeForm(text.encode()) for text in texts]


ID = "11111111-2222-4333-8444-555555555555"
APPLE = "----:com.apple.iTunes:"
# One record, as Picard tags it in each format.
COMMENTS = {
    "ARTIST": ["Ana", "Bo; Co"],
    "TRACKNUMBER": ["4"],
    "TRACKTOTAL": ["11"],
    "LABEL": ["Harvest"],
    "CONDUCTOR": ["Cleo"],
    "PERFORMER": ["Dov (oboe)"],
    "PRODUCER": ["Eli"],
    "ARTISTSORT": ["Ana, The"],
    "MUSICBRAINZ_ALBUMID": [ID],
    "MUSICBRAINZ_TRACKID": [ID[::-1]],
    "BPM": ["98"],
    "INITIALKEY": ["F#m"],
}
FRAMES = [
    id3.TPE1(text=["Ana", "Bo; Co"]),
    id3.TRCK(text="4/11"),
    id3.TPUB(text="Harvest"),
    id3.TPE3(text="Cleo"),
    id3.TMCL(people=[["oboe", "Dov"]]),
    id3.TIPL(people=[["producer", "Eli"]]),
    id3.TSOP(text="Ana, The"),
    id3.TXXX(desc="MusicBrainz Album Id", text=ID),
    id3.UFID(owner="http://musicbrainz.org", data=ID[::-1].encode()),
    id3.TBPM(text="98"),
    id3.TKEY(text="F#m"),
]
ITEMS = {
    "©ART": ["Ana", "Bo; Co"],
    "trkn": [(4, 11)],
    "soar": ["Ana, The"],
    "tmpo": [98],
    **{APPLE + key: free(*COMMENTS[key]) for key in ("LABEL", "CONDUCTOR", "PERFORMER", "PRODUCER")},
    APPLE + "MusicBrainz Album Id": free(ID),
    APPLE + "MusicBrainz Track Id": free(ID[::-1]),
    APPLE + "initialkey": free("F#m"),
}
ATTRIBUTES = {
    "Author": ["Ana", "Bo; Co"],
    "WM/TrackNumber": ["4/11"],
    "WM/Track": [3],
    "WM/Publisher": ["Harvest"],
    "WM/Conductor": ["Cleo"],
    "Performer": ["Dov (oboe)"],
    "WM/Producer": ["Eli"],
    "WM/ArtistSortOrder": ["Ana, The"],
    "MusicBrainz/Album Id": [ID],
    "MusicBrainz/Track Id": [ID[::-1]],
    "WM/BeatsPerMinute": [98],
    "WM/InitialKey": ["F#m"],
}
APE = {key.title(): values for key, values in COMMENTS.items() if not key.startswith("TRACK")} | {"Track": "4/11"}
RECORD = {"flac": COMMENTS, "opus": COMMENTS, "m4a": ITEMS, "wma": ATTRIBUTES, "wv": APE}
RECORD |= dict.fromkeys(("mp3", "wav", "aiff"), FRAMES)


@pytest.mark.parametrize("kind", RECORD)
def test_library_fields_and_several_values_are_read_from_every_format(tmp_path, kind):
    path, warnings = converted(tagged(tmp_path / f"a.{kind}", RECORD[kind]), "flac")
    written = {key.upper(): values for key, values in mutagen.File(path).items() if key != "encoder"}
    assert (written, warnings) == (COMMENTS | {"TOTALTRACKS": ["11"]}, "")


@pytest.mark.parametrize("kind", ["mp3", "wav", "ogg", "m4a"])
def test_library_fields_and_several_values_are_written_in_each_formats_own_way(tmp_path, kind):
    written = mutagen.File(converted(tagged(tmp_path / "a.flac", COMMENTS), kind)[0])
    due = {"ogg": COMMENTS, "m4a": ITEMS}.get(kind) or {frame.HashKey: frame for frame in FRAMES}
    assert {key: written.get(key) for key in due} == due


def test_matroska_tells_the_albums_tags_from_the_songs(tmp_path):
    album = [("TITLE", "Tides"), ("ARTIST", "Various"), ("TOTAL_PARTS", "11"), ("RECORDING_LOCATION", "Leith")]
    song = [("TITLE", "Ebb"), ("ARTIST", "Ana"), ("ARTIST", "Bo"), ("PART_NUMBER", "4")]
    tags = read_song(mka_with(tmp_path / "a.mka", (50, album), (30, song))).tags
    assert tags == {"album": "Tides", "album_artist": "Various", "title": "Ebb", "artist": "Ana\0Bo", "track": "4/11"}


def version_2(*frames):
    body = b"".join(name + len(content).to_bytes(3) + content for name, content in frames)
    return b"ID3\2\0\0" + len(body).to_bytes(4) + body


def test_an_mp3_has_the_fields_of_all_its_tags_and_the_newest_is_believed(tmp_path):
    front = version_2((b"TT2", b"\0New"), (b"TCO", b"\0(17)Surf"), (b"TYE", b"\x001999"), (b"TDA", b"\x002103"))
    (path := tmp_path / "a.mp3").write_bytes(front + untagged("mp3"))
    ape = mutagen.apev2.APEv2()
    ape.update({"Title": "Older", "Label": "Harvest"})
    ape.save(path)
    path.write_bytes(path.read_bytes() + b"TAG" + b"Old".ljust(30) + b"Ana".ljust(92, b"\0") + b"\0\7\xff")
    due = {
        "title": "New",
        "genre": "Rock\0Surf",
        "date": "1999-03-21",
        "label": "Harvest",
        "artist": "Ana",
        "track": "7",
    }
    assert read_song(path).tags == due


@pytest.mark.parametrize(
    ("head", "frame"),
    [
        (b"\3\0\x80", b"TIT2\0\0\0\3\0\0\0\xff\0a"),
        (b"\3\0\x40", b"\0\0\0\6" + bytes(6) + b"TIT2\0\0\0\3\0\0\0\xffa"),
        (b"\3\0\0", b"TIT2\0\0\0\x0f\0\x80\0\0\0\3" + zlib.compress(b"\0\xffa")),
        (b"\4\0\0", b"TIT2\0\0\0\x08\0\3\0\0\0\3\0\xff\0a"),
        (b"\4\0\0", b"TALB\0\0\1\0\0\0\0" + b"x" * 255 + b"TIT2\0\0\0\5\0\0\2\0\xff\0a"),
    ],
    ids=["unsynchronised", "extended", "compressed", "with its length", "with iTunes's sizes"],
)
def test_the_rarer_layouts_of_id3_are_read(tmp_path, head, frame):
    (path := tmp_path / "a.mp3").write_bytes(
        b"ID3" + head + bytes([0, 0, *divmod(len(frame), 128)]) + frame + untagged("mp3")
    )
    assert read_song(path).tags["title"] == "ÿa"


def test_a_broadcast_wavs_texts_and_an_info_lists_rarer_fields_are_kept(tmp_path):
    texts = b"Take 3".ljust(256, b"\0") + b"Desk".ljust(32, b"\0") + b"Ref".ljust(32, b"\0") + b"2020-01-0210:11:12"
    info = chunk(b"LIST", b"INFO" + chunk(b"IENG", b"Eli\0"))
    path, warnings = converted(
        wav_with(tmp_path / "a.wav", chunk(b"bext", (texts + b"\7").ljust(602, b"\0")), info), "wav"
    )
    assert texts + b"\7\0" in path.read_bytes()
    assert (mutagen.File(path)["TIPL"].people, warnings) == ([["engineer", "Eli"]], "")


PRIVATE = {
    "m4a": {
        "apID": ["secret"],
        "ownr": ["secret"],
        "purd": ["secret"],
        "©xyz": ["secret"],
        APPLE + "UITS": free("secret"),
    },
    "flac": {"LOCATION": "secret", "GPS_LATITUDE": "secret", "ITUNESACCOUNT": "secret", "Purchased by": "secret"},
    "mp3": [
        id3.TOWN(text="secret"),
        id3.OWNE(price="USD1", date="20200101", seller="secret"),
        id3.PRIV(owner="www.amazon.com", data=b"secret"),
        id3.TXXX(desc="com.apple.quicktime.location.ISO6709", text="secret"),
        id3.COMM(desc="account_id", text="secret"),
    ],
}


@pytest.mark.parametrize("kind", PRIVATE)
def test_no_stem_has_the_place_or_the_buyer(tmp_path, kind):
    source = tagged(tmp_path / f"a.{kind}", PRIVATE[kind])
    assert b"secret" in source.read_bytes()
    assert b"secret" not in converted(source, kind)[0].read_bytes().replace(b"\0", b"")


def test_the_tags_of_an_older_project_get_their_proper_fields(tmp_path):
    tags = {"publisher": "Harvest", "artist-sort": "Ana", "location-eng": "secret", "account_id": "secret"}
    written = mutagen.File(converted(Song(tmp_path / "a", SOUND, RATE, "", tags), "mp3")[0])
    assert sorted(written) == ["TPUB", "TSOP", "TSSE"]


@pytest.mark.parametrize("suffix", ["mp4", "mov", "mkv"])
def test_a_film_keeps_its_tags_but_not_where_it_was_shot(tmp_path, suffix):
    tags = {"title": "Gig", "artist": "Ana", "location": "+48.8577+002.2950/", "creation_time": "2020-01-02T03:04:05Z"}
    song, path = read_song(film(tmp_path / f"a.{suffix}", SOUND, tags=tags)), tmp_path / f"b.{suffix}"
    assert export({path: song.samples}, song, Encoding("video"), Job()) == []
    with av.open(song.path) as before, av.open(path) as after:
        had, has = ({key.lower(): text for key, text in each.metadata.items()} for each in (before, after))
    assert "location" in had and not any("location" in key for key in has)
    assert [has[key] for key in ("title", "artist", "creation_time")] == ["Gig", "Ana", had["creation_time"]]


def test_what_is_not_carried_over_is_named(tmp_path):
    pictures = [id3.APIC(mime="image/png", type=kind, desc=str(kind), data=png()) for kind in (3, 4)]
    measured = [id3.TXXX(desc="REPLAYGAIN_TRACK_GAIN", text="-7 dB"), id3.TXXX(desc="Acoustid Id", text=ID)]
    rating, gapless = id3.POPM(email="me", rating=196), id3.COMM(desc="iTunSMPB", text="0")
    source = tagged(tmp_path / "a.mp3", [*pictures, *measured, rating, gapless])
    path, warnings = converted(source, "mp3")
    assert sorted(mutagen.File(path)) == ["APIC:", "POPM:me", "TSSE"]
    assert all(each in warnings for each in ("loudness", "fingerprint", "1 more picture")) and "rating" not in warnings
    assert "rating" in converted(source, "flac")[1]


@pytest.mark.parametrize(
    ("key", "semitones", "due"), [("Am", 2, "Bm"), ("Bb", -1, "A"), ("8A", 2, "10A"), ("?", 1, None)]
)
def test_the_key_and_the_bpm_follow_a_change(tmp_path, key, semitones, due):
    path, warnings = converted(tagged(tmp_path / "a.flac", {"KEY": key, "BPM": "100.5"}), "flac", semitones, tempo=0.5)
    tags = read_song(path).tags
    assert (tags.get("initialkey"), tags["bpm"], "initialkey" in warnings) == (due, "50.25", due is None)

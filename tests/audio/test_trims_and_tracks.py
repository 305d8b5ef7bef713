"""Which samples of a file are its song: edit lists, gapless tags, tracks that cannot be used, DSD and early ends."""

import struct
from uuid import UUID

import av
import numpy as np
import pytest

import studio
from studio.audio.files.decode import read_song
from studio.errors import StudioError
from tests.support.boxes import box, change_boxes, itunes_item, trim
from tests.support.files import cut_in_half, encode
from tests.support.films import film
from tests.support.projects import rewrite
from tests.support.sounds import RATE, amplitude, mix, sdr

MUSIC = mix(2, start=3) / 2
SHORT = MUSIC[:20_000]


def played(samples, spans):
    pieces = [
        np.zeros((round(span * RATE), 2))
        if isinstance(span, float)
        else samples[slice(*(round(s * RATE) for s in span))]
        for span in spans
    ]
    return np.concatenate(pieces)


@pytest.mark.parametrize(("suffix", "codec"), [("mp4", "aac"), ("mov", "alac"), ("mov", "pcm_s16le"), ("mp4", "ac3")])
def test_an_edit_list_is_followed_to_the_sample(tmp_path, suffix, codec):
    path = film(tmp_path / f"a.{suffix}", MUSIC, codec=codec)
    whole, data = read_song(path).samples, path.read_bytes()
    for spans in ([(0, 1.23)], [(1.21, 1.77)], [(0.1, 0.53), (1.31, 2)], [(1.5, 1.9), 0.25, (0, 0.4)], [0.3, (1, 1.5)]):
        path.write_bytes(data)
        song = read_song(trim(path, *spans))
        due = played(whole, spans[isinstance(spans[0], float) :])
        assert (song.samples.shape, song.warnings) == (due.shape, ()), spans
        assert sdr(due, song.samples) > 25, spans


def test_a_flac_file_that_understates_its_length_is_read_whole(tmp_path):
    data = encode(tmp_path / "a.flac", MUSIC, "flac").read_bytes()
    (tmp_path / "a.flac").write_bytes(data[:22] + (5000).to_bytes(4) + data[26:])
    assert len(read_song(tmp_path / "a.flac").samples) == len(MUSIC)


def test_an_edit_at_another_speed_is_named(tmp_path):
    path = trim(encode(tmp_path / "a.m4a", MUSIC, "alac"), (0, 0.5), (1, 1.5))
    assert "faster or slower" in read_song(change_boxes(path, b"elst", lambda old: old[:-4] + b"\0\2\0\0")).warnings[0]


def gapless(path, *, delay=2112, wrong_by=0, edit_list=False):
    """As iTunes writes it: more delay than FFmpeg's encoder has, and the truth in a tag."""
    is_mp3 = path.suffix == ".mp3"
    early = np.zeros((delay + 529 - 1105 if is_mp3 else delay - 1024, 2), np.float32)
    raw = path.with_name("raw.mp3" if is_mp3 else "raw.aac")
    encode(
        raw, np.vstack([early, SHORT]), "libmp3lame" if is_mp3 else "aac", options={"write_xing": "0"} if is_mp3 else {}
    )
    with av.open(raw) as file:
        padding = sum(frame.samples for frame in file.decode()) - delay - len(SHORT)
    text = f" 00000000 {delay:08X} {padding:08X} {len(SHORT) + wrong_by:016X} 00000000 00000000"
    if path.suffix != ".m4a":
        frame = b"\0engiTunSMPB\0" + text.encode()
        tag = b"COMM" + len(frame).to_bytes(4) + bytes(2) + frame
        sound = raw.read_bytes()
        path.write_bytes(b"ID3\3\0\0" + len(tag).to_bytes(4) + tag + sound[sound.index(b"\xff") :])
        return path
    with av.open(raw) as source, av.open(path, "w", options={"use_editlist": str(int(edit_list))}) as target:
        copy = target.add_stream_from_template(source.streams[0])
        for packet in (each for each in source.demux() if each.size):
            packet.stream = copy
            target.mux(packet)
    return change_boxes(path, b"ilst", lambda old: old + itunes_item("iTunSMPB", text))


@pytest.mark.parametrize(("suffix", "edit_list"), [("m4a", False), ("m4a", True), ("mp3", False), ("aac", False)])
def test_a_gapless_tag_gives_the_very_samples_that_were_encoded(tmp_path, suffix, edit_list):
    song = read_song(gapless(tmp_path / f"a.{suffix}", edit_list=edit_list))
    assert (song.samples.shape, song.warnings) == (SHORT.shape, ())
    assert sdr(SHORT, song.samples) > 15


def test_a_gapless_tag_that_does_not_add_up_cuts_no_music(tmp_path):
    assert len(read_song(gapless(tmp_path / "a.m4a", wrong_by=-9000)).samples) >= len(SHORT)


def renamed(path, old, new, count=-1):
    path.write_bytes(path.read_bytes().replace(old, new, count))
    return path


def encrypted(path, samples=SHORT):
    keys = {"encryption_scheme": "cenc-aes-ctr", "encryption_key": "12" * 16, "encryption_kid": "34" * 16}
    return encode(path, samples, "aac", container="mp4", options=keys)


def with_asf_lock(path):
    data = encode(path, SHORT, "wmav2", container="asf").read_bytes()
    lock = UUID("2211b3fb-bd23-11d2-b4b7-00a0c955fc6e").bytes_le + struct.pack("<Q16x", 40)
    size, count = struct.unpack_from("<QI", data, 16)
    path.write_bytes(data[:16] + struct.pack("<QI", size + 40, count + 1) + data[28:30] + lock + data[30:])
    return path


def scrambled(path):
    packets = (
        np.frombuffer(encode(path, SHORT, "mp2", container="mpegts").read_bytes(), np.uint8).reshape(-1, 188).copy()
    )
    packets[packets[:, 1] & 31 == 1, 3] |= 0x80
    path.write_bytes(packets.tobytes())
    return path


def with_webm_lock(path):
    """The track's title gives its place to a `ContentEncodings` element of the same size."""
    lock = bytes.fromhex("6d8094 624091 50338101 50358a 47e18105 47e283") + b"key"
    title = "x" * (len(lock) - 3)
    film(path.with_suffix(".webm"), SHORT, codec="libopus", rate=48_000, titles=[title]).rename(path)
    return renamed(path, b"\x53\x6e\x94" + title.encode(), lock)


@pytest.mark.parametrize(
    "make",
    [
        encrypted,
        lambda path: renamed(encode(path, SHORT, "aac", container="ipod"), b"mp4a", b"drms"),
        lambda path: renamed(encode(path, SHORT, "aac", container="ipod"), b"mp4a", b"aavd"),
        with_asf_lock,
        scrambled,
        with_webm_lock,
    ],
    ids=["CENC", "FairPlay", "Audible", "WMA", "broadcast", "WebM"],
)
def test_a_protected_file_is_refused_as_such(tmp_path, make):
    with pytest.raises(StudioError, match="is protected"):
        read_song(make(tmp_path / "a"))


def with_first_track_as_noise(path):
    with av.open(path) as file:
        places = [(packet.pos, packet.size) for packet in file.demux(audio=0) if packet.size]
    data = bytearray(path.read_bytes())
    for at, size in places:
        data[at : at + size] = b"\x7f" * size
    path.write_bytes(data)


@pytest.mark.parametrize(
    ("suffix", "codec", "spoil", "words"),
    [
        ("mov", "alac", lambda path: renamed(path, b"alac", b"apac", 3), "cannot be decoded"),
        ("mkv", "flac", lambda path: renamed(path, b"A_FLAC", b"A_NONE", 1), "cannot be decoded"),
        ("mp4", "aac", with_first_track_as_noise, "cannot be decoded"),
        ("mp4", "aac", lambda path: renamed(path, b"mp4a", b"drms", 1), "is protected"),
    ],
)
def test_a_default_track_that_cannot_be_used_gives_way_to_one_that_can(tmp_path, suffix, codec, spoil, words):
    path = film(tmp_path / f"a.{suffix}", MUSIC[-20_000:], SHORT, codec=codec)
    spoil(path)
    song = read_song(path)
    assert (song.track, len(song.warnings)) == (2, 1)
    assert words in song.warnings[0]
    assert sdr(SHORT[:19_000], song.samples[:19_000]) > 15
    with pytest.raises(StudioError):
        read_song(path, track=1)


def test_a_project_from_release_1_keeps_the_track_that_ffmpeg_chose(tmp_path):
    with_first_track_as_noise(path := film(tmp_path / "a.mp4", SHORT, SHORT))
    with av.open(path) as file:
        assert read_song(path, plain=True).track == file.streams.best("audio").index


def one_bit_tone(rate, seconds=0.2):
    """1 kHz at 0.4 of full scale, by pulse density."""
    density = 0.5 + 0.2 * np.sin(2000 * np.pi * np.arange(round(seconds * rate)) / rate)
    return np.diff(np.floor(np.cumsum(density)), prepend=0).astype(np.uint8)


def dsf(rate):
    bits = one_bit_tone(rate)
    data = np.packbits(bits, bitorder="little").tobytes()
    data += bytes(-len(data) % 4096)
    form = struct.pack("<4sQ6IQII", b"fmt ", 52, 1, 0, 1, 1, rate, 1, len(bits), 4096, 0)
    return (
        struct.pack("<4s3Q", b"DSD ", 28, 92 + len(data), 0)
        + form
        + struct.pack("<4sQ", b"data", 12 + len(data))
        + data
    )


def dff(rate):
    def chunk(name, content):
        return name + len(content).to_bytes(8) + content

    sound = chunk(b"FS  ", rate.to_bytes(4)) + chunk(b"CHNL", b"\0\1C   ") + chunk(b"CMPR", b"DSD \1x")
    samples = chunk(b"DSD ", np.packbits(one_bit_tone(rate)).tobytes())
    return chunk(b"FRM8", b"DSD " + chunk(b"FVER", b"\1\5\0\0") + chunk(b"PROP", b"SND " + sound) + samples)


@pytest.mark.parametrize(
    ("make", "rate", "taken"),
    [(dsf, 64 * RATE, 8 * RATE), (dsf, 128 * RATE, 2 * RATE), (dff, 256 * RATE, 2 * RATE), (dsf, 128 * 48_000, 96_000)],
)
def test_dsd_is_brought_down_to_a_rate_that_we_take(tmp_path, make, rate, taken):
    (tmp_path / "a").write_bytes(make(rate))
    song = read_song(tmp_path / "a")
    assert (song.rate, len(song.samples), len(song.warnings)) == (taken, taken // 5, int(rate > 64 * RATE))
    assert amplitude(song.samples, 1000, rate=taken) == pytest.approx(0.4, rel=0.01)
    assert "cut short" in read_song(cut_in_half(tmp_path / "a")).warnings[0]


@pytest.mark.parametrize(
    ("suffix", "codec"), [("avi", "libmp3lame"), ("flv", "aac"), ("wmv", "wmav2"), ("mxf", "pcm_s16le")]
)
def test_a_film_that_is_cut_short_says_so(tmp_path, suffix, codec):
    path = film(tmp_path / f"a.{suffix}", MUSIC[:RATE], codec=codec, rate=48_000)
    assert read_song(path).warnings == ()
    assert "cut short" in read_song(cut_in_half(path)).warnings[0]


@pytest.mark.parametrize("is_retagged", [False, True])
@pytest.mark.parametrize(
    "make",
    [gapless, lambda path: trim(encode(path, MUSIC, "aac"), (0.1, 0.53), (1.31, 1.6)), encrypted],
    ids=["gapless", "edit list", "protected"],
)
def test_a_project_from_release_2_keeps_the_samples_that_its_takes_fit(tmp_path, monkeypatch, make, is_retagged):
    def as_release_2(manifest):
        del manifest["song"]["untrimmed"]
        return manifest

    path, saved = make(tmp_path / "a.m4a"), tmp_path / "a.unmix"
    with monkeypatch.context() as patch:
        patch.setattr("studio.api.read_song", lambda path, *_, **__: read_song(path, untrimmed=True))
        old = studio.Project.from_song(path)
    old.separate("bandstop")
    old.save(saved)
    rewrite(saved, as_release_2)
    if is_retagged:
        change_boxes(path, b"ilst", lambda items: items + box(b"\xa9nam", box(b"data", (1 << 32).to_bytes(8), b"New")))
    for _ in range(2):
        opened = studio.Project.load(saved)
        assert np.array_equal(opened.stem("backing"), old.stem("backing"))
        opened.save(saved)

import os
import random
import socket
import subprocess

import numpy as np
import pytest

from studio.audio.files import song as limits
from studio.audio.files.decode import read_song
from studio.errors import StudioError
from tests.support.files import cut_in_half, encode
from tests.support.sounds import RATE, SHARED, amplitude, mix, needs_shared, read, sdr, tone, write
from tests.support.systems import allowed

MUSIC = mix(3, start=3)
CODECS = {"a.mp3": "libmp3lame", "a.m4a": "aac", "b.m4a": "alac", "a.flac": "flac", "a.mka": "flac", "a.wv": "wavpack"}


@pytest.mark.parametrize(
    ("kind", "subtype", "least_db"),
    [
        ("WAV", "PCM_U8", 20),
        ("WAVEX", "PCM_24", 100),
        ("RF64", "FLOAT", 200),
        ("W64", "PCM_16", 60),
        ("AIFF", "PCM_16", 60),
        ("CAF", "PCM_16", 60),
        ("WAV", "ULAW", 30),
        ("OGG", "VORBIS", 15),
        ("MP3", "MPEG_LAYER_III", 15),
    ],
)
def test_a_file_is_judged_by_content_and_keeps_its_length_and_timing(tmp_path, capfd, kind, subtype, least_db):
    song = read_song(write(tmp_path / allowed("Café 東京 🎤 <b>&%s.txt"), MUSIC, subtype=subtype, format=kind))
    assert (song.rate, song.warnings) == (RATE, ())
    assert sdr(MUSIC, song.samples) > least_db
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("name", CODECS)
def test_an_encoders_delay_and_padding_are_removed_and_its_tags_read(tmp_path, name):
    song = read_song(encode(tmp_path / name, MUSIC, CODECS[name], tags={"title": "Ünï 東京"}))
    assert (song.tags["title"], song.warnings) == ("Ünï 東京", ())
    assert sdr(MUSIC, song.samples) > 15


def test_a_film_gives_its_sound_track(tmp_path):
    assert sdr(MUSIC, read_song(encode(tmp_path / "a.mp4", MUSIC, "aac", video=True)).samples) > 15


def test_an_mp3_that_states_no_length_is_read_to_its_end(tmp_path):
    song = read_song(encode(tmp_path / "a.mp3", MUSIC, "libmp3lame", options={"write_xing": "0"}))
    assert (song.seconds, song.warnings) == (pytest.approx(3, abs=0.08), ())


@pytest.mark.parametrize(("kind", "subtype"), [("OGG", "VORBIS"), ("MP3", "MPEG_LAYER_III")])
def test_files_joined_end_to_end_are_read_whole(tmp_path, kind, subtype):
    parts = [write(tmp_path / "part", MUSIC, subtype=subtype, format=kind).read_bytes() for _ in range(2)]
    (tmp_path / "joined").write_bytes(b"".join(parts))
    assert read_song(tmp_path / "joined").seconds == pytest.approx(6, abs=0.2)


@pytest.mark.parametrize("size", [b"\xff\xff\xff\xff", b"\0\0\0\0", b"\0\xf0\xff\x7f"])
def test_a_wav_whose_sizes_were_never_filled_in_is_read_whole(tmp_path, size):
    data = bytearray(write(tmp_path / "a.wav", MUSIC, subtype="PCM_16").read_bytes())
    data[4:8] = data[40:44] = size
    (tmp_path / "a.wav").write_bytes(data)
    song = read_song(tmp_path / "a.wav")
    assert (len(song.samples), song.warnings) == (len(MUSIC), ())


@pytest.mark.parametrize(
    ("kind", "subtype"),
    [
        ("WAV", "PCM_16"),
        ("RF64", "PCM_16"),
        ("AIFF", "PCM_16"),
        ("FLAC", "PCM_16"),
        ("OGG", "VORBIS"),
        ("MP3", "MPEG_LAYER_III"),
    ],
)
def test_a_file_cut_short_gives_what_there_is_and_a_warning(tmp_path, capfd, kind, subtype):
    samples = mix(9, start=3)
    song = read_song(cut_in_half(write(tmp_path / "a", samples, subtype=subtype, format=kind)))
    assert "cut short" in song.warnings[0]
    assert 3 < song.seconds < 6
    assert sdr(samples[: 2 * RATE], song.samples[: 2 * RATE]) > 15
    assert capfd.readouterr().err == ""


def test_a_matroska_video_warns_only_if_it_is_cut_short(tmp_path):
    path = encode(tmp_path / "a.mkv", mix(9), "aac", video=True)
    assert not read_song(path).warnings
    assert "cut short" in read_song(cut_in_half(path)).warnings[0]


def test_damage_in_the_middle_of_a_flac_loses_only_that_moment(tmp_path):
    data = bytearray(write(tmp_path / "a.flac", MUSIC, subtype="PCM_16").read_bytes())
    data[len(data) // 2 : len(data) // 2 + 300] = bytes(300)
    (tmp_path / "a.flac").write_bytes(data)
    song = read_song(tmp_path / "a.flac")
    assert "damaged" in song.warnings[0]
    assert sdr(MUSIC[-RATE:], song.samples[len(MUSIC) - RATE :]) > 60


def test_samples_that_are_not_numbers_become_silence_and_loud_ones_are_kept(tmp_path):
    samples = 8 * MUSIC
    samples[500] = np.nan, np.inf
    song = read_song(write(tmp_path / "a.wav", samples))
    samples[500] = 0
    np.testing.assert_array_equal(song.samples, samples)
    assert "2 invalid samples" in song.warnings[0]


@pytest.mark.parametrize(
    ("kind", "subtype", "centre"), [("WAV", "FLOAT", 2), ("FLAC", "PCM_16", 2), ("OGG", "VORBIS", 1)]
)
def test_surround_is_folded_with_the_centre_in_both_sides(tmp_path, kind, subtype, centre):
    samples = tone(500, 1, gains=np.eye(6)[centre]) + tone(900, 1, gains=np.eye(6)[0])
    song = read_song(write(tmp_path / "a", samples, subtype=subtype, format=kind))
    levels = [amplitude(song.samples[:, [side]], hz) for hz in (500, 900) for side in (0, 1)]
    assert levels == pytest.approx([0.141, 0.141, 0.2, 0], abs=0.01)
    assert "6 channels" in song.warnings[0]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda path: None, "does not exist"),
        (lambda path: path.mkdir(), "is a folder"),
        (lambda path: path.touch(), "is empty"),
        (lambda path: path.write_text("<!DOCTYPE html><title>404</title>" * 99), "not audio"),
        (lambda path: path.write_text("Some notes.\n" * 999), "not audio"),
        (lambda path: path.write_bytes(random.Random(1).randbytes(50_000)), "not audio"),
        (lambda path: write(path, MUSIC[:0], format="WAV"), "holds no audio"),
        (lambda path: encode(path, MUSIC, None, container="mp4", video=True), "no sound track"),
        (lambda path: cut_in_half(encode(path, MUSIC, "aac", container="mp4")), "index is missing"),
        (lambda path: write(path, MUSIC[:99], 768_000, format="WAV"), "384000 Hz"),
        (lambda path: write(path, np.zeros((99, 33)), format="WAV"), "limit is 32"),
    ],
)
def test_what_cannot_be_used_is_refused_by_name_and_cause(tmp_path, capfd, make, words):
    make(path := tmp_path / "song.mp3")
    with pytest.raises(StudioError, match=f"song.mp3 .*{words}"):
        read_song(path)
    assert capfd.readouterr().err == ""


def with_flac_length(path, frames):
    data = bytearray(path.read_bytes())
    data[21:26] = ((data[21] & 0xF0) << 32 | frames).to_bytes(5)
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("claimed", [0, 1000, 2**36 - 1])
def test_a_header_that_lies_about_the_length_is_not_believed(tmp_path, monkeypatch, claimed):
    path = with_flac_length(write(tmp_path / "a.flac", MUSIC, subtype="PCM_16"), claimed)
    assert len(read_song(path).samples) == len(MUSIC)
    monkeypatch.setattr(limits, "MAX_HOURS", 2 / 3600)
    with pytest.raises(StudioError, match="longer than the limit"):
        read_song(path)


@pytest.mark.parametrize(
    "text",
    [
        "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nhttp://127.0.0.1:{port}/a.mp3\n",
        "ffconcat version 1.0\nfile other.wav\n",
    ],
)
def test_a_playlist_is_not_followed(tmp_path, monkeypatch, text):
    write(tmp_path / "other.wav", MUSIC)
    monkeypatch.chdir(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as server:
        (tmp_path / "a.m3u8").write_text(text.format(port=server.getsockname()[1]))
        with pytest.raises(StudioError, match="not audio"):
            read_song(tmp_path / "a.m3u8")
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.mp3", "a.m4a", "a.ogg"])
def test_a_corrupted_file_is_read_or_refused_but_nothing_else(tmp_path, capfd, name):
    path, chance, opened = tmp_path / name, random.Random(name), 0
    encode(path, MUSIC[:20_000], CODECS[name]) if name in CODECS else write(path, MUSIC[:20_000], subtype=None)
    clean = path.read_bytes()
    for _ in range(60):
        data = bytearray(clean)
        for _ in range(chance.randint(1, 6)):
            data[chance.choice([chance.randrange(80), chance.randrange(len(data)), -chance.randrange(1, 700)])] = (
                chance.randrange(256)
            )
        path.write_bytes(data)
        try:
            assert np.isfinite(read_song(path).samples).all()
            opened += 1
        except StudioError as error:
            assert name in str(error)
    assert opened > (5 if name == "a.ogg" else 15)  # So short an Ogg file is mostly its headers.
    assert capfd.readouterr().err == ""


@needs_shared
@pytest.mark.skipif(not any(os.path.exists(f"{folder}/ffmpeg") for folder in os.get_exec_path()), reason="no ffmpeg")
def test_every_awkward_file_gets_the_outcome_due(tmp_path, cli):
    subprocess.run([SHARED / "tools" / "awkward-files", tmp_path], check=True)
    for name, due, _ in (line.split("\t") for line in (tmp_path / "expected.tsv").read_text("utf-8").splitlines()):
        out = tmp_path / "out" / name
        status, _, err = cli("separate", tmp_path / name, "-o", out, "--method", "repet")
        assert ("refused" if status else "warns" if err.startswith("warning:") else "separates") == due, name
        assert len(err.splitlines()) == (due != "separates")
        if not status:
            assert abs(sum(map(read, out.iterdir())) - read_song(tmp_path / name).samples).max() < 1e-6

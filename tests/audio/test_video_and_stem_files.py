import json
import struct

import av
import numpy as np
import pytest

from studio.audio.files.decode import read_song
from studio.audio.files.encoding import Encoding
from studio.audio.files.export import export, export_stem_file
from studio.audio.files.readers.container import software_of
from studio.errors import SettingError, StudioError
from studio.jobs import Job
from tests.support.films import film, picture_packets
from tests.support.sounds import amplitude, mix, noise, place_of, sdr, tone, write

MUSIC = mix(1, start=3) / 2
VIDEO = Encoding("video")


def sound_after_picture_s(path, excerpt):
    """When a player would play the excerpt, by FFmpeg's own time stamps."""
    with av.open(path) as file:
        picture, frames = file.streams.video[0], list(file.decode(audio=0))
        converter = av.AudioResampler("fltp")
        samples = np.concatenate([each.to_ndarray() for frame in frames for each in converter.resample(frame)], axis=1)
        return frames[0].time + place_of(excerpt, samples.T) / 48_000 - float(picture.start_time * picture.time_base)


@pytest.mark.parametrize(
    ("suffix", "codec", "slack"),
    [
        ("mp4", "aac", 0.5),
        ("mov", "aac", 0.5),
        ("mkv", "aac", 0.5),
        ("ts", "mp2", 0.5),
        ("mpg", "mp2", 0.5),
        ("avi", "pcm_s16le", 0.5),
        ("webm", "libopus", 25),
        ("flv", "aac", 25),
    ],
)
def test_a_video_keeps_its_picture_and_gets_the_new_sound_in_time(tmp_path, suffix, codec, slack):
    song = read_song(film(tmp_path / f"a.{suffix}", MUSIC, codec=codec, rate=48_000, late_s=0.4 * (suffix != "avi")))
    new, path = noise(len(song.samples), level=0.03) + song.samples, tmp_path / f"b.{suffix}"
    assert export({path: new}, song, VIDEO, Job(), mark="abc123") == []
    assert picture_packets(path) == picture_packets(song.path)
    assert sound_after_picture_s(path, new[30_000:40_000]) == pytest.approx(30_000 / 48_000, abs=slack / 48_000)
    assert "abc123" in software_of(path)
    with av.open(path) as copy, av.open(song.path) as original:
        assert (copy.format.name, len(copy.streams.audio)) == (original.format.name, 1)


def test_a_video_keeps_its_subtitles_fonts_chapters_and_title(tmp_path):
    (tmp_path / "a.srt").write_text("1\n00:00:00,200 --> 00:00:00,500\nLa\n\n2\n00:00:00,600 --> 00:00:00,900\nDi\n")
    plain = film(tmp_path / "plain.mkv", MUSIC)
    with av.open(plain) as first, av.open(tmp_path / "a.srt") as second, av.open(tmp_path / "a.mkv", "w") as file:
        copies = {each: file.add_stream_from_template(each, True) for each in (*first.streams, *second.streams)}
        file.add_attachment("a.ttf", "font/ttf", b"glyphs")
        file.metadata["title"] = "Concert"
        base = first.streams[0].time_base
        file.set_chapters([{"id": 1, "start": 0, "end": 900, "time_base": base, "metadata": {"title": "Verse"}}])
        for packet in (each for source in (second, first) for each in source.demux() if each.size):
            packet.stream = copies[packet.stream]
            file.mux(packet)
    song = read_song(tmp_path / "a.mkv")
    export({tmp_path / "b.mkv": song.samples}, song, VIDEO, Job())
    assert picture_packets(tmp_path / "b.mkv", "subtitles") == [(b"La", 0), (b"Di", 0.4)]
    with av.open(tmp_path / "b.mkv") as copy:
        kept = copy.metadata["title"], copy.chapters()[0]["metadata"]["title"], copy.streams.attachments[0].data
    assert kept == ("Concert", "Verse", b"glyphs")


def test_a_video_is_refused_where_there_is_no_picture_to_copy(tmp_path):
    sound, gone = read_song(write(tmp_path / "a.wav", MUSIC)), read_song(film(tmp_path / "a.mkv", MUSIC))
    gone.path.unlink()
    for song, words in ((sound, "has no picture"), (gone, "changed or gone")):
        with pytest.raises(StudioError, match=words):
            export({tmp_path / "out" / "b.mkv": song.samples}, song, VIDEO, Job())


def test_a_full_disk_is_not_blamed_on_the_video(tmp_path, full_disk):
    song = read_song(film(tmp_path / "a.mkv", MUSIC))
    with full_disk(20_000), pytest.raises(StudioError, match="file too large"):
        export({tmp_path / "b.mkv": song.samples}, song, VIDEO, Job())
    assert list(tmp_path.glob("*.mkv")) == [song.path]


def content_of(data, *path):
    for wanted in path:
        while (header := struct.unpack(">I4s", data[:8]))[1] != wanted:
            data = data[header[0] :]
        data = data[8 : header[0]]
    return data


def test_a_stem_file_has_the_mix_four_stereo_stems_and_the_manifest(tmp_path):
    stems = {name: tone(hz, 0.5, gains=(1,)) for name, hz in (("Drums", 300), ("Bass", 500), ("Vocals", 700))}
    song, path = read_song(write(tmp_path / "a.wav", sum(stems.values()))), tmp_path / "a.stem.mp4"
    export_stem_file(path, song.samples, stems, song, Encoding("stem"), Job())
    manifest = json.loads(content_of(path.read_bytes(), b"moov", b"udta", b"stem"))
    assert (manifest["version"], [stem["name"] for stem in manifest["stems"]]) == (1, [*stems, "Empty"])
    with av.open(path) as file:
        assert [(each.codec.name, each.channels) for each in file.streams] == [("aac", 2)] * 5
        assert [bool(each.disposition) for each in file.streams] == [True] + [False] * 4
    tracks = [read_song(path, track=number).samples for number in range(1, 6)]
    assert sdr(song.samples, tracks[0][:, :1]) > 20
    assert [amplitude(tracks[at + 1], hz) for at, hz in enumerate((300, 500, 700, 300))] == pytest.approx(
        [0.2, 0.2, 0.2, 0], abs=0.01
    )


@pytest.mark.parametrize(
    ("kind", "kbits"), [("mp3", 96), ("mp3", 320), ("m4a", 64), ("m4a", 192), ("ogg", 96), ("ogg", 256)]
)
def test_a_bit_rate_is_honoured(tmp_path, kind, kbits):
    song, path = read_song(write(tmp_path / "a.wav", noise(66_150))), tmp_path / f"b.{kind}"
    assert export({path: song.samples}, song, Encoding(kind, bitrate=kbits), Job()) == []
    with av.open(path) as file:
        assert file.streams.audio[0].bit_rate == pytest.approx(1000 * kbits, rel=0.1)


def test_a_bit_rate_that_cannot_be_had_is_refused_or_lowered_with_a_warning(tmp_path):
    for kind, kbits, words in (("flac", 128, "lossless"), ("mp3", 100, "256 or 320"), ("m4a", -1, "32 to 512")):
        with pytest.raises(SettingError, match=words):
            Encoding(kind, bitrate=kbits)
    song = read_song(write(tmp_path / "a.wav", tone(500, 0.3, 22_050), 22_050))
    assert "only 160" in export({tmp_path / "b.mp3": song.samples}, song, Encoding("mp3", bitrate=320), Job())[0]

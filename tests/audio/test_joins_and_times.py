"""Files that were joined, cut, stamped or sized wrongly give the right samples at the right times, or say why not."""

import random
import struct

import numpy as np
import pytest
import soxr

from studio.audio.files.containers import ogg, riff, signatures
from studio.audio.files.decode import read_song
from studio.errors import StudioError
from tests.support.files import encode
from tests.support.films import film
from tests.support.sounds import RATE, noise, place_of, sdr, write


def music(seconds, rate=RATE, channels=2, seed=0):
    """Noise below 2 kHz, which every codec keeps, and which matches itself in one place only."""
    slow = noise(round(4000 * seconds), 1, seed)
    return np.repeat(soxr.resample(slow, 4000, rate), channels, axis=1)


def saved(path, samples, rate, kind, quality=0.3):
    if kind in ("OGG", "MP3"):
        write(path, samples, rate, None, format=kind, compression_level=quality)
    elif kind in ("WAV", "AIFF", "FLAC"):
        write(path, samples, rate, "PCM_16", format=kind)
    else:
        container, codec = kind.split()
        options = {"movie_timescale": str(rate)} if container == "mp4" else {}
        encode(path, samples, codec, rate=rate, container=container, options=options)
    return path.read_bytes()


def with_serial(data, path):
    path.write_bytes(data)
    with path.open("rb") as file:
        return b"".join(ogg.Page(**{**vars(page), "serial": 7}).to_bytes() for _, page in ogg.pages(file))


GAPLESS = ["OGG", "MP3", "WAV", "AIFF", "FLAC", "ogg libopus", "ogg flac", "matroska flac", "mp4 alac"]
GAPLESS += ["caf pcm_s16le", "caf alac", "w64 pcm_s16le", "wv wavpack", "tta tta", "au pcm_s16be", "voc pcm_s16le"]


@pytest.mark.parametrize("seed", range(2 * len(GAPLESS)))
def test_random_joins_give_each_part_at_its_time_and_pitch(tmp_path, capfd, seed):
    chance, kind, path = random.Random(seed), GAPLESS[seed % len(GAPLESS)], tmp_path / "joined"
    rates = (48_000,) if "opus" in kind else (16_000, 22_050, 44_100, 48_000)
    forms = [(chance.randint(30, 90) / 100, chance.choice(rates), chance.choice((1, 2))) for _ in range(3)]
    links = [saved(path, music(*form, at), form[1], kind, chance.uniform(0.1, 0.6)) for at, form in enumerate(forms)]
    if links[0].startswith(b"OggS") and seed % 2:
        links = [with_serial(link, path) for link in links]
    path.write_bytes(b"".join(links))
    song = read_song(path)
    assert song.warnings == ()
    assert song.rate >= min(max(rate for _, rate, _ in forms), 44_100)
    channels = max(channels for *_, channels in forms)
    expected = np.concatenate([music(form[0], song.rate, channels, at) for at, form in enumerate(forms)])
    assert abs(len(song.samples) - len(expected)) <= 4
    assert sdr(expected[:-4], song.samples[: len(expected) - 4]) > 10
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("kind", ["asf wmav2", "flv aac"])
def test_joined_files_whose_codec_pads_them_are_all_read(tmp_path, kind):
    links = [saved(tmp_path / "a", music(2, seed=seed), RATE, kind) for seed in (0, 1)]
    (tmp_path / "a").write_bytes(b"".join(links))
    song, last = read_song(tmp_path / "a"), music(2, seed=1)[8000:-8000]
    assert song.warnings == ()
    assert sdr(last, song.samples[place_of(last, song.samples) :][: len(last)]) > 10


@pytest.mark.parametrize("kind", ["caf pcm_s16le", "caf alac", "w64 pcm_s16le", "au pcm_s16be"])
def test_a_file_that_its_header_accounts_for_is_not_searched_for_joins(tmp_path, monkeypatch, kind):
    saved(tmp_path / "a", music(1), RATE, kind)
    monkeypatch.setattr(signatures, "search", lambda *_: pytest.fail("The whole file was searched."))
    assert len(read_song(tmp_path / "a").samples) == RATE


def test_a_surround_wavpack_file_is_one_recording_though_it_has_several_first_blocks(tmp_path):
    song = read_song(encode(tmp_path / "a.wv", music(1, channels=6), "wavpack", layout="5.1"))
    assert len(song.samples) == RATE
    assert not any("cut short" in warning for warning in song.warnings)


@pytest.mark.parametrize("between", [b"TAG" + bytes(125), b"ID3\3\0\0\0\0\0\x20" + bytes(32)], ids=["v1", "v2"])
@pytest.mark.parametrize("kind", ["mp3 libmp3lame", "adts aac"])
def test_joined_streams_with_no_header_take_the_best_form_and_are_not_called_damaged(tmp_path, kind, between):
    container, codec = kind.split()
    options = {"write_xing": "0", "id3v2_version": "0"} if container == "mp3" else {}
    links = [
        encode(
            tmp_path / "part", music(1, *form), codec, rate=form[0], container=container, options=options
        ).read_bytes()
        for form in ((22_050, 1, 0), (RATE, 2, 1), (RATE, 2, 2))
    ]
    (tmp_path / "joined").write_bytes(between.join(links))
    song = read_song(tmp_path / "joined")
    assert (song.rate, song.samples.shape[1], song.warnings) == (RATE, 2, ())
    last = music(1, seed=2)[2000:-2000]
    assert sdr(last, song.samples[place_of(last, song.samples) :][: len(last)]) > 15


CUT = ["OGG", "MP3", "WAV", "AIFF", "FLAC", "matroska flac", "mp4 alac", "caf pcm_s16le", "caf alac", "au pcm_s16be"]
# These keep the table of their packets at the end, and nothing can be read without it.
INDEX_LAST = ("mp4", "caf alac")


@pytest.mark.parametrize("seed", range(2 * len(CUT)))
def test_a_random_cut_gives_the_start_and_a_warning_unless_the_index_is_lost(tmp_path, capfd, seed):
    chance, path, samples = random.Random(seed), tmp_path / "cut", music(4)
    data = saved(path, samples, RATE, kind := CUT[seed % len(CUT)])
    share = chance.uniform(0.25, 0.85)
    path.write_bytes(data[: int(len(data) * share)])
    if kind.startswith(INDEX_LAST):
        with pytest.raises(StudioError, match=r"cut short or damaged|it is damaged"):
            read_song(path)
    else:
        song = read_song(path)
        assert "cut short" in song.warnings[0]
        # An Ogg file loses the page that was cut, and its headers take room of their own.
        assert len(song.samples) > (share - (0.22 if kind == "OGG" else 0.05)) * len(samples)
        assert sdr(samples[: len(song.samples)], song.samples) > 10
    path.write_bytes(data[: chance.randint(5, 20)])
    with pytest.raises(StudioError, match=r"damaged|not audio"):
        read_song(path)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("kind", ["OGG", "MP3"])
def test_a_whole_file_joined_to_a_broken_one_is_read_whole(tmp_path, kind):
    first, second = (saved(tmp_path / "a", music(3, seed=seed), RATE, kind) for seed in (0, 1))
    (tmp_path / "a").write_bytes(first[: len(first) * 2 // 3] + second)
    song = read_song(tmp_path / "a")
    assert "cut short" in song.warnings[0]
    assert sdr(music(3, seed=1), song.samples[-3 * RATE :]) > 15


def test_a_lost_ogg_page_leaves_what_follows_in_time(tmp_path):
    samples = music(8)
    data = bytearray(saved(tmp_path / "a", samples, RATE, "OGG"))
    data[len(data) // 3] ^= 1
    (tmp_path / "a").write_bytes(data)
    song = read_song(tmp_path / "a")
    assert "damaged" in song.warnings[0]
    assert abs(place_of(samples[7 * RATE : -5000], song.samples) - 7 * RATE) < 0.02 * RATE


@pytest.mark.parametrize("kind", ["OGG", "ogg libopus"])
def test_no_short_ogg_is_too_long(tmp_path, kind):
    for frames in range(40, 22_000, 2474):
        saved(tmp_path / "a", noise(frames, seed=frames), 48_000, kind)
        assert len(read_song(tmp_path / "a").samples) == frames


FILMS = [("mkv", "aac"), ("mp4", "aac"), ("ts", "mp2"), ("webm", "libopus"), ("flv", "aac"), ("mkv", "flac")]


@pytest.mark.parametrize("seed", range(12))
def test_random_offsets_and_gaps_leave_the_sound_in_time_with_the_picture(tmp_path, seed):
    chance, (suffix, codec), rate = random.Random(seed), FILMS[seed % len(FILMS)], 48_000
    late_s, gap_s = chance.randint(10, 150) / 100, chance.choice((0, 0.1, 0.6))
    samples, lost = music(2.5, rate), (late_s + 1, late_s + 1 + gap_s)
    song = read_song(film(tmp_path / f"a.{suffix}", samples, codec=codec, rate=rate, late_s=late_s, lost=lost))
    for start in (rate // 4, 2 * rate):
        assert place_of(samples[start : start + 9000], song.samples) - start == pytest.approx(late_s * rate, abs=50)
    assert not song.samples[: round((late_s - 0.05) * rate)].any()
    assert ["a gap at 0:0" in warning for warning in song.warnings] == [True] * bool(gap_s)


def test_jitter_in_the_time_stamps_changes_nothing(tmp_path):
    samples, chance = music(3), random.Random(0)
    clean = read_song(film(tmp_path / "a.mkv", samples))
    # Now and then the packets come late and in a rush, as they do in a browser's recording.
    rushed = film(tmp_path / "b.mkv", samples, restamp=lambda s: max(s, s // 1 + 0.2) if s > 1 else s)
    np.testing.assert_array_equal(read_song(rushed).samples, clean.samples)
    shaky = film(tmp_path / "c.mkv", samples, restamp=lambda s: s + chance.uniform(0, 0.01) * (s > 0.2))
    np.testing.assert_array_equal(read_song(shaky).samples, clean.samples)


@pytest.mark.parametrize("restamp", [lambda s: 1.03 * s, lambda s: 0.97 * s], ids=["slow", "fast"])
def test_a_sound_clock_that_drifts_is_held_to_the_picture(tmp_path, restamp):
    samples = music(6)
    song = read_song(film(tmp_path / "a.mkv", samples, restamp=restamp))
    assert place_of(samples[round(5.8 * RATE) :][:2000], song.samples) / RATE == pytest.approx(restamp(5.8), abs=0.07)


def test_joined_broadcasts_whose_clock_starts_again_are_read_end_to_end(tmp_path):
    data = film(tmp_path / "a.ts", music(2), codec="mp2").read_bytes()
    (tmp_path / "a.ts").write_bytes(2 * data)
    song = read_song(tmp_path / "a.ts")
    assert (song.seconds, song.warnings, song.start_s) == (pytest.approx(4, abs=0.1), (), None)


def test_a_leap_of_the_clock_is_not_filled_with_hours_of_silence(tmp_path):
    song = read_song(film(tmp_path / "a.mkv", music(2), restamp=lambda s: s + 9000 * (s > 1)))
    assert song.seconds == pytest.approx(2, abs=0.1)
    assert "leap ahead at 0:01" in song.warnings[0]


def test_one_of_several_tracks_is_named_and_another_can_be_chosen(tmp_path):
    tracks = music(1), music(1, seed=1)
    path = film(tmp_path / "a.mkv", *tracks, codec="flac", titles=("English", "Talk"), tags={"title": "Concert"})
    usual, chosen = read_song(path), read_song(path, track=2)
    assert "track 1 (English) was used. Choose another with --track: 2 (Talk)" in usual.warnings[0]
    assert (usual.tags["title"], chosen.track, chosen.warnings) == ("Concert", 2, ())
    assert min(sdr(tracks[0], usual.samples), sdr(tracks[1], chosen.samples)) > 60
    with pytest.raises(StudioError, match="2 sound tracks, so there is no track 3"):
        read_song(path, track=3)


def test_links_decoded_with_the_wrong_headers_are_silenced_not_played(tmp_path):
    links = [saved(tmp_path / "a", 2 * noise(RATE), RATE, "OGG", quality) for quality in (0.7, 0.2)]
    (tmp_path / "a").write_bytes(b"".join(links))
    song = read_song(tmp_path / "a", plain=True)
    assert (song.samples[:RATE].any(), song.samples[RATE:].any()) == (True, False)
    assert any("loud noise" in warning for warning in song.warnings)


@pytest.mark.parametrize("seed", range(6))
def test_corrupt_bytes_never_decode_far_above_full_scale(tmp_path, seed):
    chance, path = random.Random(seed), tmp_path / "a"
    if seed % 3 == 2:
        data = bytearray(write(path, music(2), format="WAV").read_bytes())
        data[400_000:420_000] = chance.randbytes(20_000)
    else:
        data = bytearray(saved(path, music(2), RATE, ["MP3", "adts aac"][seed % 3]))
        for _ in range(150):
            data[chance.randrange(2000, len(data))] = chance.randrange(256)
    path.write_bytes(data)
    song = read_song(path)
    assert abs(song.samples).max() <= 2
    assert song.warnings


@pytest.mark.parametrize(("kind", "level"), [("OGG", 12), ("MP3", 3), ("WAV", 32_768)])
def test_music_that_is_merely_loud_is_kept(tmp_path, kind, level):
    samples = level * music(1)
    song = read_song(write(tmp_path / "a", samples, subtype="FLOAT" if kind == "WAV" else None, format=kind))
    assert (sdr(samples, song.samples) > 10, song.warnings) == (True, ())


@pytest.mark.parametrize("stated", [5_000_000_000 % 2**32, 0xFFFFFFFF, 0x7FFFFFFF, 0])
def test_the_samples_of_a_wav_past_four_gigabytes_are_all_found(tmp_path, stated):
    header = bytearray(saved(tmp_path / "a", music(0.01), RATE, "WAV")[:44])
    struct.pack_into("<I", header, 40, stated)
    with (tmp_path / "a").open("wb+") as file:
        file.write(header)
        file.truncate(44 + 5_000_000_000)
        (part,) = riff.recordings(file)
    assert (part.samples, part.damaged) == (range(44, 44 + 5_000_000_000), False)


@pytest.mark.parametrize(("kind", "name", "order"), [("WAV", b"data", "<"), ("AIFF", b"SSND", ">")])
def test_samples_past_the_size_in_the_header_are_read(tmp_path, kind, name, order):
    data = bytearray(saved(tmp_path / "a", music(2), RATE, kind))
    struct.pack_into(f"{order}I", data, data.index(name) + 4, 40_008)
    (tmp_path / "a").write_bytes(data)
    song = read_song(tmp_path / "a")
    assert sdr(music(2), song.samples) > 60
    assert "damaged" in song.warnings[0]


def test_other_data_after_a_wavs_samples_is_not_played(tmp_path):
    (tmp_path / "a").write_bytes(saved(tmp_path / "a", music(1), RATE, "WAV") + random.Random(0).randbytes(90_000))
    assert sdr(music(1), read_song(tmp_path / "a").samples) > 60


def test_a_wav_past_four_gigabytes_is_measured_without_a_search_through_its_samples(tmp_path):
    header = bytearray(saved(tmp_path / "a", music(0.01), RATE, "WAV")[:44])
    struct.pack_into("<I", header, 40, 5_000_000_000 % 2**32)
    with (tmp_path / "a").open("wb") as file:
        file.write(header)
        file.truncate(44 + 5_000_000_000)
    with pytest.raises(StudioError, match="longer than the limit of 6 hours"):
        read_song(tmp_path / "a")

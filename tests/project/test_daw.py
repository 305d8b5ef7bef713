import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import mutagen
import numpy as np
import pytest
import rpp

from studio.audio.files.encoding import Encoding
from studio.audio.files.export import StemExists
from studio.audio.files.song import Song
from studio.audio.playback.stretch import stretch_whole
from studio.errors import SettingError
from studio.jobs import Job
from studio.music.harmony.key import Key
from studio.music.rhythm.beat_grid import BeatGrid
from studio.music.rhythm.tempo_map import TempoMap
from studio.project.document import Document, Marker
from studio.project.export.daw.alignment import ForDaw
from studio.project.export.order import Export
from studio.project.export.stems import export_stems
from studio.project.take import Take
from tests.support.sounds import amplitude, read, sdr, tone

RATE = 22_050
STEADY = 0.7 + 0.5 * np.arange(18)
# From 110 to 130 beats a minute.
HURRYING = 0.7 + np.cumsum([0, *60 / np.linspace(110, 130, 17)])
BOTH = (".dawproject", ".rpp")


def song_on(beats_s, tmp_path):
    """The vocals are a tone, and the drums a click on each beat. The second beat starts a bar."""
    vocals = tone(440, 10, RATE, level=0.05)
    drums = np.zeros_like(vocals)
    drums[np.rint(beats_s * RATE).astype(int)] = 0.8
    song = Song(tmp_path / "song.wav", vocals + drums + tone(110, 10, RATE, level=0.05), RATE, "")
    take = Take("Take", "blend", {}, {"vocals": vocals, "drums": drums}, remainder="other")
    return Document(song, (take,), take), BeatGrid(tuple(beats_s), downbeat=1)


def exported(document, folder, daw, format="wav", name="song", **options):
    order = Export(folder, name, Encoding(format), tuple(document.names.values()), daw=daw, **options)
    paths, _ = export_stems(document, order, Job())
    return {path.name.split(".")[-2]: read(path) for path in paths if path.suffix == f".{format}"}


def clicks_in(drums):
    level = abs(drums[:, 0])
    loud = np.flatnonzero(level > 0.3 * level.max())
    groups = np.split(loud, np.flatnonzero(np.diff(loud) > RATE // 10) + 1)
    return np.array([group[level[group].argmax()] for group in groups]) / RATE


def test_a_song_played_to_a_click_gets_one_whole_tempo_despite_the_players_feel():
    times = 0.3 + np.arange(400) * 60 / 97 + np.random.default_rng(0).normal(0, 0.008, 400)
    tempo_map = TempoMap.of(BeatGrid(tuple(times), downbeat=2))
    assert [tempo.bpm for tempo in tempo_map.tempos] == [pytest.approx(97)]
    assert tempo_map.seconds_at(0) == pytest.approx(0.3 + 120 / 97, abs=0.002)


def test_a_tempo_map_follows_a_drift_a_jump_and_a_pause():
    lengths = [*60 / np.linspace(90, 96, 64), *[0.5] * 32, 4.5, *[0.5] * 31]
    times = np.cumsum([1, *lengths])
    tempo_map = TempoMap.of(BeatGrid(tuple(times)))
    expected = [*range(97), *range(105, 137)]
    assert [tempo_map.seconds_at(beat) for beat in expected] == pytest.approx(times, abs=0.03)
    assert len(tempo_map.tempos) < 12


@pytest.mark.parametrize(("first_s", "pickup"), [(0.02, 0), (0.6, 1), (1.4, 3), (2.1, 0)])
def test_a_map_for_a_file_starts_at_nought_and_keeps_the_bars_in_place(first_s, pickup):
    tempo_map = TempoMap.of(BeatGrid(tuple(first_s + 0.5 * np.arange(20)))).starting_at(0)
    assert (tempo_map.seconds_at(0), tempo_map.pickup) == (0, pickup)
    assert round(tempo_map.beat_at(first_s + 2), 6) % 4 == pickup
    assert all(80 <= tempo.bpm <= 240 for tempo in tempo_map.tempos)


def test_stems_in_a_new_key_and_tempo_add_up_to_the_mix_in_them_sample_for_sample(tmp_path):
    document, _ = song_on(STEADY, tmp_path)
    stems = exported(document, tmp_path, None, semitones=3, tempo=0.8)
    voice = document.take.stems["vocals"]
    whole = stretch_whole(document.song.samples, RATE, Job(), semitones=3, tempo=0.8, voice=voice)[:]
    assert sdr(whole, sum(stems.values())) > 80
    assert amplitude(stems["other"], 110 * 2 ** (3 / 12), 1, 2, RATE) == pytest.approx(0.05, rel=0.1)
    assert clicks_in(stems["drums"]) == pytest.approx(STEADY / 0.8, abs=0.002)


def test_files_start_on_a_bar_line_and_lose_nothing(tmp_path):
    document, grid = song_on(STEADY, tmp_path)
    stems = exported(document, tmp_path, ForDaw(grid))
    # The first bar line is at 1.2 s, and a bar is 2 s long.
    assert np.array_equal(stems["vocals"], np.pad(document.take.stems["vocals"], ((round(0.8 * RATE), 0), (0, 0))))


def test_a_hurrying_performance_is_straightened_to_the_tempo_that_was_asked_for(tmp_path):
    document, grid = song_on(HURRYING, tmp_path)
    daw = ForDaw(grid, straighten=True)
    stems = exported(document, tmp_path, daw, tempo=100 / daw.bpm(None))
    assert clicks_in(stems["drums"]) == pytest.approx(0.6 * np.arange(3, 21), abs=0.02)
    assert amplitude(stems["vocals"], 440, 3, 3.2, RATE) == pytest.approx(0.05, rel=0.1)


@pytest.mark.parametrize(("beats_s", "straighten"), [(STEADY, False), (HURRYING, False), (HURRYING, True)])
def test_a_loop_is_a_whole_number_of_bars_at_its_tempo(tmp_path, beats_s, straighten):
    document, grid = song_on(beats_s, tmp_path)
    daw, span = ForDaw(grid, straighten=straighten), (3.0, 7.5)
    stems = exported(document, tmp_path, daw, span=span, tempo=90 / daw.bpm(span))
    assert all(abs(len(stem) - 8 * RATE * 60 / 90) <= 1 for stem in stems.values())
    assert abs(stems["vocals"][[0, -1]]).max() < 0.005
    clicks = clicks_in(stems["drums"])
    assert (abs(clicks[clicks > 0.1] - np.arange(1, 8) * 60 / 90).max() < 0.025) == (beats_s is STEADY or straighten)


def test_one_gain_brings_the_stems_together_to_the_loudness(tmp_path):
    """By ITU-R BS.1770, a sine of 1 kHz in both channels is as many LUFS as it is dB of full scale."""
    vocals = tone(997, 4, RATE, level=0.01)
    take = Take("Take", "blend", {}, {"vocals": vocals})
    document = Document(Song(tmp_path / "song.wav", 4 * vocals, RATE, ""), (take,), take)
    stems = exported(document, tmp_path, ForDaw(loudness_lufs=-20))
    assert [abs(stem).max() for stem in stems.values()] == pytest.approx([0.025, 0.075], rel=0.01)


@pytest.mark.parametrize(("format", "fields"), [("wav", ("TBPM", "TKEY")), ("flac", ("bpm", "initialkey"))])
def test_the_tags_give_the_new_tempo_and_key(tmp_path, format, fields):
    document, grid = song_on(STEADY, tmp_path)
    exported(document, tmp_path, ForDaw(grid, Key(9, "minor")), format, span=(1, 3), semitones=-3, tempo=1.1)
    tags = mutagen.File(tmp_path / f"song.drums.{format}")
    assert [str(tags[field][0]) for field in fields] == ["132", "F#m"]


@pytest.fixture
def arranged(tmp_path):
    """Gives the seconds at which the exported drums play. The marker is on the third bar line."""
    document, grid = song_on(HURRYING, tmp_path)
    document = replace(document, markers=(Marker(HURRYING[9], 'The "big" <one>\n'),))
    document = document.with_stem_renamed("drums", "Zoë's kit")
    return clicks_in(exported(document, tmp_path, ForDaw(grid, projects=BOTH), name="R&B", tempo=0.9)["Zoë's kit"])


def seconds_by(tempos, beat):
    """As a DAW counts them, from (beat, bpm) points."""
    ends = [start for start, _ in tempos[1:]] + [np.inf]
    return sum(max(min(end, beat) - start, 0) * 60 / bpm for (start, bpm), end in zip(tempos, ends, strict=True))


def test_a_dawproject_holds_its_audio_and_its_beats_fall_on_the_drums(tmp_path, arranged):
    with zipfile.ZipFile(tmp_path / "R&B.dawproject") as archive:
        project = ElementTree.fromstring(archive.read("project.xml"))
        files = [each.get("path") for each in project.iter("File")]
        assert archive.read(files[1]) == (tmp_path / "R&B.Zoë's kit.wav").read_bytes()
        assert ElementTree.fromstring(archive.read("metadata.xml")).findtext("Title") == "R&B"
    tracks = {track.get("id"): track.get("name") for track in project.iter("Track")}
    lanes = project.findall("Arrangement/Lanes/Lanes")
    assert [tracks[lane.get("track")] for lane in lanes] == ["vocals", "Zoë's kit", "other"]
    tempos = [(float(point.get("time")), float(point.get("value"))) for point in project.iter("RealPoint")]
    assert [seconds_by(tempos, beat) for beat in range(3, 21)] == pytest.approx(arranged, abs=0.02)
    for warp in lanes[1].iter("Warp"):
        assert seconds_by(tempos, float(warp.get("time"))) == pytest.approx(float(warp.get("contentTime")))
    (marker,) = project.iter("Marker")
    assert (marker.get("name"), float(marker.get("time"))) == ('The "big" <one> ', pytest.approx(12, abs=0.04))


def test_a_reaper_project_names_its_audio_and_its_beats_fall_on_the_drums(tmp_path, arranged):
    project = rpp.loads((tmp_path / "R&B.rpp").read_text("utf-8"))
    assert [track.find("NAME")[1] for track in project.findall("TRACK")] == ["vocals", "Zoë's kit", "other"]
    for item in project.findall(".//ITEM"):
        seconds = len(read(tmp_path / item.find("SOURCE").find("FILE")[1])) / RATE
        assert float(item.find("LENGTH")[1]) == pytest.approx(seconds)
    starts, bpms = np.array([point[1:3] for point in project.find("TEMPOENVEX").findall("PT")], float).T
    beats = [(np.diff([*np.minimum(starts, click), click]) * bpms).sum() / 60 for click in arranged]
    assert beats == pytest.approx(range(3, 21), abs=0.04)
    _, _, seconds, name, _ = project.find("MARKER")
    assert (name, float(seconds)) == ('The "big" <one> ', pytest.approx(arranged[9], abs=0.002))


def test_a_project_in_the_way_or_a_name_that_reaper_cannot_hold_stops_the_export_before_it_starts(tmp_path):
    document, grid = song_on(STEADY, tmp_path)
    (tmp_path / "song.rpp").write_text("mine")
    with pytest.raises(StemExists):
        exported(document, tmp_path, ForDaw(grid, projects=BOTH))
    with pytest.raises(SettingError, match="quotation"):
        exported(document, tmp_path, ForDaw(grid, projects=BOTH), name="\"'`")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]

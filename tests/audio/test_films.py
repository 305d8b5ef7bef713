"""What a film's picture, subtitles and chapters keep when it gets new sound, whole, in part or at a new tempo."""

import struct
from fractions import Fraction

import av
import numpy as np
import pytest

from studio.audio.files.decode import read_song
from studio.audio.files.encoding import Encoding
from studio.audio.files.export import export
from studio.audio.files.timing import Timing
from studio.errors import Cancelled, StudioError
from studio.jobs import Job
from studio.music.lyrics.lyrics import Lyrics
from studio.project.export.carried import carried
from tests.support.boxes import box, change_boxes, trim
from tests.support.films import film, frames_shown
from tests.support.sounds import noise, place_of

RATE = 48_000
SOUND = noise(2 * RATE, level=0.03)
WHOLE, EXCERPT = Timing(), Timing(0.6, 1.2)
H264 = {"picture": "libx264", "look": {"gop_size": 12}}
NEEDS_18 = pytest.mark.skipif(av.__version__.startswith("17."), reason="PyAV 17 gives a copied track no frame rate")
QUIET_X265 = {"x265-params": "log-level=none", "preset": "ultrafast"}


def made(path, codec="aac", **options):
    return film(path, SOUND, codec=codec, rate=RATE, **options)


def exported(path, timing=WHOLE, job=None):
    """The copy and the warnings. The new sound is the start of `SOUND`."""
    song, copy = read_song(path), path.with_stem("copy")
    length = round(RATE * timing.place(min(timing.end_s, song.seconds)))
    song = carried(song, Lyrics(), timing, 0)[0]
    sound = np.resize(SOUND, (length, 2))
    return copy, " ".join(export({copy: sound}, song, Encoding("video"), job or Job(), timing=timing, overwrite=True))


def first_frame_s(song):
    with av.open(song.path) as file:
        return float(file.streams.video[0].start_time * file.streams.video[0].time_base) - song.start_s


def heard_after_the_first_frame_s(path, excerpt):
    song = read_song(path)
    return place_of(excerpt, song.samples) / RATE - first_frame_s(song)


def look_of(path):
    """What a player learns of the picture from the container and the first frame."""
    with av.open(path) as file:
        stream, frame = file.streams.video[0], next(file.decode(video=0))
        lasting = ("MASTERING_DISPLAY_METADATA", "CONTENT_LIGHT_LEVEL", "SPHERICAL", "DISPLAYMATRIX")
        return {
            "shape": round(float(stream.sample_aspect_ratio or 1), 2),
            "colour": (frame.format.name, frame.color_primaries, frame.color_trc, frame.colorspace),
            **{kind: bytes(data) for kind in lasting if (data := frame.side_data.get(kind)) is not None},
        }


@pytest.mark.parametrize(
    ("suffix", "codec"),
    [
        *((each, "aac") for each in ("mp4", "mov", "mkv", "flv")),
        *(("webm", "libopus"), ("ogv", "libopus"), ("ts", "mp2"), ("mpg", "mp2")),
        *(("avi", "pcm_s16le"), ("wmv", "pcm_s16le")),
        pytest.param("mxf", "pcm_s16le", marks=NEEDS_18),
    ],
)
def test_an_excerpt_has_its_own_frames_in_time_with_its_sound(tmp_path, suffix, codec):
    path = made(tmp_path / f"a.{suffix}", codec, **(H264 if codec == "aac" else {}))
    picture_s = first_frame_s(read_song(path))
    copy, warnings = exported(path, Timing(0.6 + picture_s, 1.2 + picture_s))
    assert frames_shown(copy)[0] == frames_shown(path)[0][15:30]
    assert "re-encoded" in warnings
    assert heard_after_the_first_frame_s(copy, SOUND[9600:19_200]) == pytest.approx(0.2, abs=0.001)


@pytest.mark.parametrize(
    ("timing", "due"),
    [
        (Timing(tempo=2), range(0, 50, 2)),
        (Timing(1, 1.4, tempo=0.5), np.repeat(range(25, 35), 2)),
        (Timing(-0.2, 0.4), [0] * 5 + [*range(10)]),
        (Timing(0, 0.8, knots=((0, 0), (0.4, 0.8))), [*np.repeat(range(10), 2), *range(10, 20)]),
    ],
)
def test_the_picture_follows_a_new_tempo_at_its_own_frame_rate(tmp_path, timing, due):
    numbers, times = frames_shown(exported(made(tmp_path / "a.mp4", **H264), timing)[0])
    assert numbers == pytest.approx(list(due), abs=timing.tempo > 1)
    assert np.diff(times) == pytest.approx(0.04)


@pytest.mark.parametrize(
    ("spans", "due"),
    [
        ([(0, 1.16)], range(29)),
        ([(0.72, 2)], range(18, 50)),
        ([0.4, (0.72, 1.16)], range(18, 29)),
        ([(0.2, 0.6), (1.32, 1.8)], [*range(5, 15), *range(33, 45)]),
    ],
)
@pytest.mark.parametrize("suffix", ["mp4", "mov"])
def test_what_an_edit_list_hides_stays_hidden(tmp_path, suffix, spans, due):
    path = trim(made(tmp_path / f"a.{suffix}", **H264), *spans)
    copy, warnings = exported(path)
    assert frames_shown(copy) == (list(due), pytest.approx(0.04 * np.arange(len(due))))
    assert ("edit list" in warnings) == (len(due) == 22)
    assert heard_after_the_first_frame_s(copy, SOUND[:4800]) == pytest.approx(0, abs=1e-4)
    with av.open(copy) as file:
        assert file.duration / 1e6 <= 0.04 * len(due) + 0.4 * (spans[0] == 0.4) + 1e-4


def test_an_excerpt_of_a_trimmed_film_counts_from_what_is_shown(tmp_path):
    path = trim(made(tmp_path / "a.mp4", **H264), (0.2, 0.6), (1.32, 1.8))
    assert frames_shown(exported(path, Timing(0.28, 0.6))[0])[0] == [12, 13, 14, *range(33, 38)]


def with_video_elements(path, elements):
    """Matroska's mark for an unknown shape is replaced, and the picture's track takes its title's room to grow."""
    data = path.read_bytes()
    start = data.index(b"\xb0\x81\x20\xba\x81\x20") - 2
    stop = start + 2 + (data[start + 1] & 127)
    video = data[start + 2 : stop].replace(b"\x54\xb2\x81\x04", b"") + elements
    room = data.index(b"\x53\x6e\x40\xc8")
    rest = data[:room] + data[room + 204 : start] + b"\xe0" + (0x4000 | len(video)).to_bytes(2) + video
    path.write_bytes(
        rest + b"\xec" + (0x4000 | stop - len(rest) - 3).to_bytes(2) + bytes(stop - len(rest) - 3) + data[stop:]
    )
    return path


def remuxed(path, source, *others, chapters=()):
    with av.open(path, "w") as target:
        files = [av.open(each) for each in (source, *others)]
        copies = {stream: target.add_stream_from_template(stream, True) for file in files for stream in file.streams}
        spans = [{"start": start, "end": end, "metadata": {"title": name}} for start, end, name in chapters]
        target.set_chapters([{"id": id, "time_base": Fraction(1, 1000)} | each for id, each in enumerate(spans, 1)])
        for packet in (each for file in files[::-1] for each in file.demux() if each.size):
            packet.stream = copies[packet.stream]
            target.mux(packet)
    return path


@pytest.mark.parametrize("timing", [WHOLE, EXCERPT])
@pytest.mark.parametrize(("suffix", "codec"), [("mkv", "flac"), ("webm", "libopus")])
def test_matroska_keeps_its_shape_and_its_360_degrees(tmp_path, suffix, codec, timing):
    path = made(tmp_path / f"a.{suffix}", codec, picture_title="x" * 200)
    before = look_of(with_video_elements(path, bytes.fromhex("54b08110 54ba8109 767084 76718101")))
    assert (before["shape"], "SPHERICAL" in before) == (1.78, True)
    copy, warnings = exported(path, timing)
    assert (look_of(copy), "Not carried" in warnings) == (before, False)
    with av.open(copy) as file:
        assert "title" not in file.streams.video[0].metadata


@pytest.mark.parametrize("timing", [WHOLE, EXCERPT])
@pytest.mark.parametrize("suffix", ["mp4", "mov"])
def test_mp4_keeps_its_shape_turn_hdr_and_360_degrees(tmp_path, suffix, timing):
    look = {
        "pix_fmt": "yuv420p10le",
        "color_primaries": 9,
        "color_trc": 16,
        "colorspace": 9,
        "options": dict(QUIET_X265),
    }
    path = made(tmp_path / f"a.{suffix}", picture="libx265", look=look)
    display = struct.pack(">8H2I", 13_250, 34_500, 7500, 3000, 34_000, 16_000, 15_635, 16_450, 10**7, 50)
    sphere = box(b"sv3d", box(b"svhd", bytes(5)), box(b"proj", box(b"prhd", bytes(16)), box(b"equi", bytes(20))))
    added = box(b"pasp", struct.pack(">2I", 4, 3)) + box(b"mdcv", display) + box(b"clli", b"\3\xe8\1\x90") + sphere
    dolby = box(b"dvvC", b"\1\0\x10\x25\x10", bytes(19))
    change_boxes(path, b"hev1", lambda old: old + added + dolby)
    turned = struct.pack(">9i", 0, 1 << 16, 0, -1 << 16, 0, 0, 0, 0, 1 << 30)
    change_boxes(path, b"tkhd", lambda old: old[:-44] + turned + old[-8:] if any(old[-8:]) else old)
    before = look_of(path)
    assert (len(before), before["shape"]) == (6, 1.33)
    copy, warnings = exported(path, timing)
    assert look_of(copy) == before
    assert (dolby in copy.read_bytes(), "Dolby Vision" in warnings) == (timing.is_whole, not timing.is_whole)
    # Once in its box, and a new encoding has it in the picture too.
    assert copy.read_bytes().count(display[:12]) >= 1 + (not timing.is_whole)


def test_an_avi_keeps_a_shape_that_only_its_header_gives(tmp_path):
    path = made(tmp_path / "a.avi", "pcm_s16le", picture="huffyuv", look={"pix_fmt": "yuv422p"})
    properties = struct.pack("<4sI5I2H3I32x", b"vprp", 68, 0, 0, 25, 32, 32, 9, 16, 32, 32, 1)
    data = path.read_bytes()
    at = data.index(b"JUNK")
    room = (int.from_bytes(data[at + 4 : at + 8], "little") - 76).to_bytes(4, "little")
    path.write_bytes(data[:at] + properties + b"JUNK" + room + data[at + 84 :])
    copy, warnings = exported(path)
    assert (look_of(copy)["shape"], warnings) == (1.78, "")


def test_dolby_vision_with_no_ordinary_form_is_copied_but_not_encoded_again(tmp_path):
    path = made(tmp_path / "a.mp4", picture="libx265", look={"options": dict(QUIET_X265), "codec_tag": "hvc1"})
    change_boxes(path, b"hvc1", lambda old: old + box(b"dvcC", b"\1\0\x0a\x25", bytes(20)))
    path.write_bytes(path.read_bytes().replace(b"hvc1", b"dvh1"))
    copy, warnings = exported(path)
    assert (b"dvh1" in copy.read_bytes(), b"dvcC" in copy.read_bytes(), warnings) == (True, True, "")
    with pytest.raises(StudioError, match="Dolby Vision"):
        exported(path, EXCERPT)


@pytest.mark.parametrize(("picture", "pixels"), [("mjpeg", "yuvj422p"), ("png", "rgba")])
def test_a_picture_of_full_range_or_odd_size_keeps_its_brightness(tmp_path, picture, pixels):
    path = made(tmp_path / "a.mov", picture=picture, look={"pix_fmt": pixels, "width": 33})
    copy, warnings = exported(path, Timing(0, 2, tempo=1.001))
    assert frames_shown(copy)[0] == list(range(50))
    assert ("transparency" in warnings) == (pixels == "rgba")


ASS = """[Script Info]
ScriptType: v4.00+

[Events]
Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text
Dialogue: 0,0:00:00.10,0:00:00.30,Default,,0,0,0,,Before
Dialogue: 0,0:00:00.40,0:00:00.90,Default,,0,0,0,,{\\k30}La{\\kf20}di
Dialogue: 0,0:00:01.10,0:00:01.50,Default,,0,0,0,,Da
Dialogue: 0,0:00:01.60,0:00:01.90,Default,,0,0,0,,After
"""


def test_subtitles_their_syllables_and_chapters_move_with_an_excerpt_at_half_speed(tmp_path):
    (tmp_path / "a.ass").write_text(ASS)
    chapters = [(0, 500, "Intro"), (500, 1000, "Verse"), (1000, 1500, "Chorus"), (1500, 2000, "End")]
    path = remuxed(tmp_path / "a.mkv", made(tmp_path / "b.mkv", "flac"), tmp_path / "a.ass", chapters=chapters)
    with av.open(exported(path, Timing(0.6, 1.2, tempo=0.5))[0]) as file:
        lines = [
            (each.pts, each.duration, bytes(each).split(b",")[-1]) for each in file.demux(subtitles=0) if each.size
        ]
        marks = [(float(each["start"] * each["time_base"]), each["metadata"]["title"]) for each in file.chapters()]
    assert lines == [(0, 600, rb"{\k20}La{\kf40}di"), (1000, 200, b"Da")]
    assert marks == [(0, "Verse"), (0.8, "Chorus")]


@NEEDS_18
def test_what_is_left_behind_is_named(tmp_path):
    path = film(tmp_path / "a.mov", SOUND, SOUND, rate=RATE, tags={"timecode": "01:00:00:00"})
    assert exported(path)[1] == "Not carried over from a.mov: 1 other sound track."
    assert "1 time code or data track" in exported(path, EXCERPT)[1]


def test_a_picture_that_cannot_be_copied_is_encoded_again(tmp_path):
    """FFmpeg reads ProRes from an MP4 file, and writes it only to a QuickTime one."""
    path = made(tmp_path / "a.mov", picture="prores", look={"pix_fmt": "yuv422p10le"})
    path.write_bytes(path.read_bytes().replace(b"qt  ", b"isom"))
    copy, warnings = exported(path)
    assert "could not be copied" in warnings
    assert frames_shown(copy)[0] == list(range(50))


def test_cancelling_while_the_picture_is_encoded_leaves_nothing(tmp_path):
    path = made(tmp_path / "a.mp4")
    job = Job(lambda fraction: fraction > 0.2 and job.cancel())
    with pytest.raises(Cancelled):
        exported(path, EXCERPT, job)
    assert list(tmp_path.iterdir()) == [path]

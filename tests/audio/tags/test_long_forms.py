import random
import struct
from io import BytesIO
from uuid import UUID

from studio.audio.files.decode import read_song
from studio.audio.files.tags.reading import read_metadata
from tests.support.files import encode
from tests.support.fuzz import damaged, within_caps
from tests.support.sounds import RATE, noise


def marked_caf(path):
    def chunk(name, content):
        return name + len(content).to_bytes(8) + content

    names = struct.pack(">IIqIq", 2, 7, 0, 9, 6) + b"Verse\0Refr\xc3\xa4ng\0"
    marks = struct.pack(">II" + "4xdI12x" * 2, 0, 2, RATE / 10, 7, RATE / 5, 9)
    data = encode(path, noise(RATE // 4), "pcm_s16be", container="caf", tags={"title": "Song"}).read_bytes()
    path.write_bytes(data + chunk(b"strg", names) + chunk(b"mark", marks) + chunk(b"regn", bytes(8)))
    return path


def marked_wave64(path):
    data = encode(path, noise(RATE // 4), "pcm_s16le", container="w64").read_bytes()
    data += UUID("abf76256-392d-11d2-86c7-00c04f8edb8a").bytes_le + struct.pack("<Q8x", 32)
    path.write_bytes(data[:16] + struct.pack("<Q", len(data)) + data[24:])
    return path


def test_caf_markers_are_cues_and_what_is_not_read_is_named(tmp_path):
    caf, wave64 = read_song(marked_caf(tmp_path / "a")), read_song(marked_wave64(tmp_path / "b"))
    assert [(cue.start, cue.name) for cue in caf.cues] == [(0.1, "Verse"), (0.2, "Refräng")]
    assert caf.tags["title"] == "Song"
    assert [extra.name for extra in (*caf.extras, *wave64.extras)] == ["the CAF chunk regn", "the Wave64 markers"]


def test_damage_to_either_gives_no_error(tmp_path):
    chance = random.Random(0)
    for data in (make(tmp_path / "a").read_bytes() for make in (marked_caf, marked_wave64)):
        places = [*range(200), *range(len(data) - 150, len(data))]
        with within_caps():
            found = {read_metadata(BytesIO(damaged(data, places, chance)), RATE).extras for _ in range(100)}
        assert len(found) > 1

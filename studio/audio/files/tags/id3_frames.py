"""What ID3's frames are called, and how they hold text."""

from contextlib import suppress

from studio.audio.files.tags.found import Cursor, Found
from studio.audio.files.text import repaired

TEXT_FRAMES = {
    "title": "TIT2",
    "subtitle": "TIT3",
    "grouping": "TIT1",
    "artist": "TPE1",
    "album_artist": "TPE2",
    "conductor": "TPE3",
    "remixer": "TPE4",
    "composer": "TCOM",
    "lyricist": "TEXT",
    "album": "TALB",
    "discsubtitle": "TSST",
    "track": "TRCK",
    "disc": "TPOS",
    "movement": "MVIN",
    "movementname": "MVNM",
    "genre": "TCON",
    "mood": "TMOO",
    "date": "TDRC",
    "originaldate": "TDOR",
    "releasedate": "TDRL",
    "originalalbum": "TOAL",
    "originalartist": "TOPE",
    "originallyricist": "TOLY",
    "originalfilename": "TOFN",
    "copyright": "TCOP",
    "producednotice": "TPRO",
    "label": "TPUB",
    "radiostation": "TRSN",
    "media": "TMED",
    "language": "TLAN",
    "compilation": "TCMP",
    "titlesort": "TSOT",
    "artistsort": "TSOP",
    "albumsort": "TSOA",
    "albumartistsort": "TSO2",
    "composersort": "TSOC",
    "bpm": "TBPM",
    "initialkey": "TKEY",
    "isrc": "TSRC",
    "software": "TSSE",
}
LINK_FRAMES = {
    "website": "WOAR",
    "license": "WCOP",
    "wwwaudiofile": "WOAF",
    "wwwaudiosource": "WOAS",
    "wwwpublisher": "WPUB",
    "wwwradiopage": "WORS",
}
# These have a description, which goes after a colon in the tag's name.
DESCRIBED_FRAMES = {"comment": "COMM", "lyrics": "USLT", "url": "WXXX"}
# In the list of people. Any other role is an instrument.
ROLES = {"arranger": "arranger", "engineer": "engineer", "producer": "producer", "mixer": "mix", "djmixer": "DJ-mix"}
MUSICBRAINZ = b"http://musicbrainz.org\0"


def take_text(cursor: Cursor, encoding: int, found: Found) -> str:
    """The next string, in the encoding with this number."""
    if encoding not in (1, 2):
        text = found.text(cursor.terminated())
        return repaired(text) if encoding else text
    found.count(data := cursor.terminated(2))
    is_big_endian = data.startswith(b"\xfe\xff") or (encoding == 2 and not data.startswith(b"\xff\xfe"))
    data += bytes(len(data) % 2)  # Some taggers cut the last byte if it is NUL.
    return repaired(data.decode("utf-16-be" if is_big_endian else "utf-16-le", "replace").lstrip("\ufeff"))


def encoded(*strings: str) -> tuple[bytes, list[bytes]]:
    """The byte that names an encoding which both versions have, and each string in it with its closing NUL."""
    with suppress(UnicodeEncodeError):
        return b"\0", [string.encode("ascii") + b"\0" for string in strings]
    return b"\1", [f"\ufeff{string}\0".encode("utf-16-le", "replace") for string in strings]

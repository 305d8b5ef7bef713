"""One name for each tag, whatever its format calls it, and the tags that a stem must not have.

The fields correspond as they do in MusicBrainz Picard. Most are named as in Vorbis comments, in lower case.
"""

import re
from collections.abc import Iterable

# It parts a tag's values, as in ID3v2.4.
SEPARATOR = "\0"
# Each holds "3/12" if its total is known. The total is a tag of its own only if there is no number.
TOTALS = {"track": "tracktotal", "disc": "disctotal", "movement": "movementtotal"}

_NAMES = """
title subtitle artist artists album album_artist discsubtitle grouping work movementname showmovement genre mood date
originaldate releasedate originalalbum originalartist originallyricist originalfilename composer lyricist writer
conductor performer remixer arranger engineer producer mixer djmixer director label catalognumber barcode asin isrc
media compilation copyright producednotice license website url wwwaudiofile wwwaudiosource wwwpublisher wwwradiopage
radiostation language script comment description synopsis keywords category lyrics syncedlyrics bpm initialkey
titlesort artistsort albumsort albumartistsort composersort show showsort network episode_id episode_sort season_number
podcast podcasturl episode_uid media_type hd_video itunesadvisory make model software cuesheet loopstart looplength
loopend time_reference originator originator_reference origination_date origination_time
"""
# How ID3's and MP4's free-form fields spell these.
_FREE_NAMES = {
    "musicbrainz_trackid": "MusicBrainz Track Id",
    "musicbrainz_releasetrackid": "MusicBrainz Release Track Id",
    "musicbrainz_albumid": "MusicBrainz Album Id",
    "musicbrainz_artistid": "MusicBrainz Artist Id",
    "musicbrainz_albumartistid": "MusicBrainz Album Artist Id",
    "musicbrainz_releasegroupid": "MusicBrainz Release Group Id",
    "musicbrainz_originalalbumid": "MusicBrainz Original Album Id",
    "musicbrainz_originalartistid": "MusicBrainz Original Artist Id",
    "musicbrainz_workid": "MusicBrainz Work Id",
    "musicbrainz_discid": "MusicBrainz Disc Id",
    "releasestatus": "MusicBrainz Album Status",
    "releasetype": "MusicBrainz Album Type",
    "releasecountry": "MusicBrainz Album Release Country",
    "originalyear": "originalyear",
    "initialkey": "initialkey",
}
# Each gives way to the proper field if a file has both. Those that are ID3 frames are in older projects.
_SYNONYMS = {
    "track": "tracknumber partnumber",
    "tracktotal": "totaltracks totalparts",
    "disc": "discnumber partofset",
    "disctotal": "totaldiscs",
    "date": "year datereleased daterecorded",
    "originaldate": "originalreleasetime tory tdor",
    "originalyear": "originalreleaseyear",
    "album": "albumtitle",
    "artist": "author",
    "label": "publisher organization",
    "remixer": "mixartist remixedby modifiedby tpe4",
    "mixer": "mixedby",
    "catalognumber": "catalogno",
    "discsubtitle": "setsubtitle",
    "grouping": "contentgroup contentgroupdescription tit1",
    "subtitle": "tit3",
    "media": "originalmediatype tmed",
    "compilation": "iscompilation",
    "comment": "comments",
    "website": "weblink authorurl",
    "lyrics": "unsyncedlyrics",
    "bpm": "tempo beatsperminute",
    "initialkey": "key",
    "titlesort": "sortname titlesortorder",
    "artistsort": "sortartist artistsortorder",
    "albumsort": "sortalbum albumsortorder",
    "albumartistsort": "sortalbumartist albumartistsortorder tso2",
    "composersort": "sortcomposer composersortorder",
}

# The patterns below are for folded names. This is the bookkeeping of the old file and its encoder.
_TECHNICAL = re.compile(
    r"encoder(options|settings)?|encod(edby|ing(params|settings|tool|time))|software|tool(name|version)|majorbrand|"
    r"minorversion|compatiblebrands|handlername|vendorid|duration|creationtime|timecode|codinghistory|umid|tlen|"
    r"itun(smpb|pgap|escddb.*|esgapless)|gaplessplayback|statistics.*|bps(eng)?|numberof(frames|bytes).*|taut|"
    r"waveformatextensible.*|metadatablockpicture|coverart.*|id3v2priv.*|wmfsdk.*|isvbr|vbrpeak|bufferaverage|"
    r"deviceconformancetemplate|asfleakybucketpairs|mediaclass.*|aspectratio[xy]|mqa.*|originalsamplerate"
)
# Where it was recorded, and who bought it.
_PRIVATE = re.compile(
    r".*(location|latitude|longitude|altitude|iso6709|coordinates).*|(exif|xmp|.*quicktime)?gps.*|geo(tag|data|pos).*|"
    r"xyz(eng)?|loci|xmp|.*(purchase|buyer|customer|account|appleid|transaction).*|(google)?uits|"
    r"(file|itunes)?owner(name|id)?|order(id|number)|user(id|name|email)|email|a[pk]id|ownr|purd|sfid|"
    r"itunes(country|catalog)id|drm.*"
)
_UNTRUE = {
    "the loudness tags": re.compile(
        r"(replay|mp3|aac)gain.*|r128.*|itunnorm|peakvalue|averagelevel|wmadrc.*|(album)?dynamicrange.*|loudness.*"
    ),
    "the fingerprint": re.compile(
        r"acoustid.*|.*fingerprint|musicip.*|musicbrainztrmid|accuraterip.*|ctdb.*|(audio)?(md5|crc(32)?)"
    ),
}


def folded(key: str) -> str:
    """Formats differ in case, and in what they put between words."""
    return re.sub(r"[\W_]", "", key.casefold())


_PROPER = {folded(name): name for name in (*_NAMES.split(), *TOTALS, *TOTALS.values(), *_FREE_NAMES)}
_PROPER |= {folded(free): name for name, free in _FREE_NAMES.items()}
_MEANT = {synonym: name for name, synonyms in _SYNONYMS.items() for synonym in synonyms.split()}


def name_of(key: str) -> str:
    """A field that we do not know keeps its spelling. `comment:Note` is a comment with a description."""
    kind, colon, description = key.partition(":")
    if colon and kind.lower() in ("comment", "lyrics", "url"):
        return f"{kind.lower()}:{description}"
    return _PROPER.get(folded(key)) or _MEANT.get(folded(key), key)


def free_name(name: str) -> str:
    """What a tag is called in a format that has no field of its own for it."""
    return _FREE_NAMES.get(name, folded(name).upper() if name.isalpha() and name in _PROPER else name)


def _subject(key: str) -> str:
    return folded(key.rpartition(":")[2])


def is_private(key: str) -> bool:
    return any(_PRIVATE.fullmatch(folded(part)[:80]) for part in key.split(":", 3))


def untrue_of_a_stem(key: str) -> str:
    """What a warning calls this tag, if it was measured from the song's sound."""
    return next((title for title, pattern in _UNTRUE.items() if pattern.fullmatch(_subject(key)[:80])), "")


def is_left_out(key: str) -> bool:
    return bool(is_private(key) or _TECHNICAL.fullmatch(_subject(key)[:80]) or untrue_of_a_stem(key))


def named(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The tags that a stem may have, by name. A key that comes again gives another value."""
    values: dict[str, dict[str, None]] = {}
    spellings: dict[str, str] = {}
    for key, value in pairs:
        if parts := [part for part in value.split(SEPARATOR) if part.strip()]:
            values.setdefault(spellings.setdefault(key.casefold(), key), {}).update(dict.fromkeys(parts))
    texts = {key: SEPARATOR.join(parts) for key, parts in values.items() if key and not is_left_out(key)}
    tags: dict[str, str] = {}
    for key in sorted(texts, key=lambda key: folded(key) in _MEANT):
        if tags.setdefault(name_of(key), texts[key]) != texts[key]:
            tags.setdefault(key, texts[key])
    for name, total in TOTALS.items():
        if name in tags and total in tags:
            tags[name] = f"{tags[name].partition('/')[0]}/{tags.pop(total)}"
    return tags

"""A film's tags. MP4 and QuickTime take ours, and FFmpeg's muxers write those of the others."""

from collections.abc import Mapping

from studio.audio.files.tags.fields import SEPARATOR, folded, is_left_out, name_of
from studio.audio.files.tags.header import Header
from studio.audio.files.tags.wave import INFO_NAMES
from studio.audio.files.text import repaired

_TAKING_ANY_TAG = ("matroska", "webm", "ogg", "asf", "flv")
_AVI_FIELDS = {name: field for field, name in reversed(INFO_NAMES.items())}
# When the picture was shot, and what its tracks are called, are as true of the copy.
_STILL_TRUE = ("creationtime", "timecode", "handlername")


def copied_tags(found: Mapping[str, str]) -> dict[str, str]:
    """Those of a track or a chapter that its copy may have."""
    tags = {repaired(key): text for key, text in found.items()}
    return {key: repaired(text) for key, text in tags.items() if folded(key) in _STILL_TRUE or not is_left_out(key)}


def film_tags(found: Mapping[str, str], header: Header, muxer: str) -> tuple[dict[str, str], list[str]]:
    """What to give the muxer for a film that had these tags, and the titles of those that it cannot hold."""
    given = {key: text for key, text in copied_tags(found).items() if folded(key) in _STILL_TRUE}
    if muxer in ("mp4", "mov"):
        return given, []
    spellings = _AVI_FIELDS if muxer == "avi" else {name_of(key): key for key in map(repaired, found)}
    lost = []
    for name, text in header.tags.items():
        if name == "software":
            continue
        if muxer in _TAKING_ANY_TAG or (muxer == "avi" and name in spellings):
            given[spellings.get(name, name)] = text.replace(SEPARATOR, "; ")
            lost += [f"the separate values of {name}, which are joined"] * (SEPARATOR in text)
        else:
            lost.append(f"the tag {name}")
    return given, lost

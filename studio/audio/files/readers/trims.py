"""Which stretches of a sound track are meant to be heard, where FFmpeg does not cut them out to the sample."""

import re
from typing import Any, BinaryIO

from studio.audio.files.containers import mp4_tracks
from studio.audio.files.containers.mp4_tracks import Edit

# An edit list that hides no more than this at each end hides only the encoder's delay and padding.
_PADDING_S = 0.2
# iTunes's tag: a spare field, and then the samples of delay, of padding and of music.
_GAPLESS = re.compile(r"\s*[0-9a-f]{8} ([0-9a-f]{8}) ([0-9a-f]{8}) ([0-9a-f]{16})", re.I)
# The tag leaves out what an MP3 decoder adds to the delay.
_MP3_DECODER_DELAY = 529


def _gapless(container: Any, stream: Any, held_s: float) -> Edit | None:
    """What the iTunSMPB tag says, unless it does not add up, as when it was copied from another encoding."""
    text = next((value for key, value in container.metadata.items() if "itunsmpb" in key.lower()), "")
    codec = stream.codec_context
    if not (found := _GAPLESS.match(text)) or codec.codec.canonical_name not in ("aac", "mp3") or not codec.sample_rate:
        return None
    delay, padding, length = (int(each, 16) for each in found.groups())
    is_mp3 = codec.codec.canonical_name == "mp3"
    # LAME's header gives a delay of its own, and FFmpeg follows that. FFmpeg 9 may have taken it from this tag.
    if is_mp3 and round(float((stream.start_time or 0) * stream.time_base) * codec.sample_rate) not in (0, delay):
        return None
    for rate in (codec.sample_rate, codec.sample_rate / 2):  # HE-AAC's may count at the rate of its core.
        if length and abs(delay + padding + length - held_s * rate) <= 2048:
            return Edit((delay + _MP3_DECODER_DELAY * is_mp3) / rate, length / rate)
    return None


def edits_to_follow(file: BinaryIO, container: Any, stream: Any, held_s: float) -> list[Edit]:
    """There are none if FFmpeg can be left to it. `held_s` is the length of the track's packets."""
    kind = container.format.name
    if not kind.startswith("mov"):
        gapless = _gapless(container, stream, held_s) if kind in ("mp3", "aac") else None
        return [gapless] if gapless else []
    track = mp4_tracks.track_with(file, stream.id)
    edits, media_s = mp4_tracks.edit_list(file, track), mp4_tracks.media_seconds(file, track)
    played = [(edit.start_s, edit.seconds) for edit in edits if edit.start_s is not None and edit.seconds]
    if len(played) > 1 or any(max(start_s, media_s - start_s - seconds) > _PADDING_S for start_s, seconds in played):
        return edits
    gapless = _gapless(container, stream, held_s) if len(edits) <= 1 else None
    # An edit list counts in coarser ticks, so the tag is believed unless they differ over the delay.
    return [gapless] if gapless and all(start_s in (0, gapless.start_s) for start_s, _ in played) else []

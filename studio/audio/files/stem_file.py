"""The `.stem.mp4` that DJ programs read: the mix and four stems as five stereo AAC tracks, and a manifest."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

import av
import numpy as np

from studio.audio.files.containers.mp4 import add_to_index, box
from studio.audio.files.encoding import codec_kbits
from studio.audio.files.muxing import SoundTrack, mp4_options, muxer
from studio.audio.files.tags import itunes
from studio.audio.files.tags.header import Header

# Mixxx's own colours for the four places.
_COLOURS = ("#009E73", "#D55E00", "#CC79A7", "#56B4E9")
# A player may master the sum of the stems. Ours add up to the mix as they are, so both effects are off.
_MASTERING = {
    "compressor": {
        "enabled": False,
        "ratio": 3,
        "threshold": 0,
        "attack": 0.003,
        "release": 0.3,
        "input_gain": 0.5,
        "output_gain": 0.5,
        "hp_cutoff": 300,
        "dry_wet": 50,
    },
    "limiter": {"enabled": False, "threshold": 0, "ceiling": -0.35, "release": 0.05},
}


def write_stem_file(path: Path, blocks: Iterable[Sequence[np.ndarray]], names: Sequence[str], header: Header) -> None:
    """Each item of `blocks` is a stretch of the mix and of the four stems, which have these `names`."""
    rate = header.rate
    kbits = codec_kbits("aac", header.encoding.bitrate, rate, 2)
    with muxer(path, "ipod", mp4_options(rate)) as container:
        itunes.begin(container, header)
        tracks = [SoundTrack(container, "aac", rate, 2, kbits=kbits) for _ in range(1 + len(names))]
        # Only the mix is enabled, so an ordinary player plays that alone.
        tracks[0].stream.disposition = av.stream.Disposition.default
        for track, name in zip(tracks, ("Mix", *names), strict=True):
            track.stream.metadata["handler_name"] = name
        for stretch in blocks:
            for track, block in zip(tracks, stretch, strict=True):
                track.write(np.broadcast_to(block, (len(block), 2)))
        for track in tracks:
            track.finish()
    stems = [{"name": name, "color": colour} for name, colour in zip(names, _COLOURS, strict=True)]
    manifest = json.dumps({"version": 1, "stems": stems, "mastering_dsp": _MASTERING})
    with path.open("rb+") as file:
        itunes.finish(file, header)
        itunes.add_chapter_list(file, header)
        # Native Instruments' own stem files have this item too.
        add_to_index(file, itunes.ITEM_LIST, itunes.item("TAUT", b"STEM"))
        add_to_index(file, (b"udta",), box(b"stem", manifest.encode()))

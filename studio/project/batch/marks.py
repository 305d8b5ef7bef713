"""What a batch writes in each file's `software` tag, by which a later run knows its own work and whose it is."""

import hashlib
import json
import os
import re
from pathlib import Path
from typing import NamedTuple

from studio.audio.files.export import SOFTWARE
from studio.project.recipes.recipe import Maker, Recipe
from studio.separators.registry import METHODS, Separator

# Version 1.1.0 hashed these settings. Any other counts only once it is changed, so that those digests stay valid.
_COMMON = "low_cut_hz inpaint denoise denoise_reference denoise_order denoise_step"
_ALWAYS_HASHED = {
    "neural": "model quality",
    "blend": "lean stereo neighbours",
    "neighbours": "neighbours mask tolerance apart_s compare_below_hz window_s",
    "repet": "period_s window_s",
    "kam": "estimator rounds repeating threshold rank harmonic_s voice_s voice_hz margin_db a b window_s",
    "hpss": "sustain_s long_window_s spread_hz short_window_s voice_s voice_spread_hz power overlap second",
    "pan": "position width edge high_cut_hz window_s",
    "bandstop": "design pass_below_hz stop_from_hz stop_to_hz pass_above_hz attenuation_db ripple_db",
}
_MARK = re.compile(SOFTWARE + r" ([0-9a-f]{16})(?: ([0-9a-f]{12}) ([0-9a-f]{12}) ([0-9a-f]{12}))?")


class Mark(NamedTuple):
    """Digests of what a file was made from. Version 1.1.0 wrote only the first."""

    # The song's bytes together with all that was asked for.
    order: str
    # The song's bytes, and its path. Either one is enough to know the song again after a move or a new tag.
    content: str = ""
    place: str = ""
    # What the settings came to on that day, such as which model was the best installed.
    maker: str = ""

    def __str__(self) -> str:
        return " ".join(self).strip()


def _digest(value: object, length: int = 12) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:length]


def _hashed(maker: Maker) -> list[object]:
    if isinstance(maker, Recipe):
        return ["recipe", maker.steps_text()]
    name, usual = maker.method.name, maker.method.settings().values()
    always = f"{_COMMON} {_ALWAYS_HASHED.get(name, '')}".split()
    return [
        name,
        {key: value for key, value in maker.settings.values().items() if key in always or value != usual[key]},
    ]


def order_digest(sha256: str, maker: Maker, bits: int, **others: object) -> str:
    """Those of `others` that are empty or 0 leave no trace."""
    return _digest([sha256, *_hashed(maker), bits, *sorted(item for item in others.items() if item[1])], 16)


def likely_digests(sha256: str, maker: Maker) -> set[str]:
    """What version 1.1.0 wrote for this song in any format, with these settings or with any method as it comes."""
    makers = [maker, *(Separator.of(name) for name in _ALWAYS_HASHED if name in METHODS)]
    return {order_digest(sha256, each, bits) for each in makers for bits in (0, 16, 24, 32)}


def content_digest(sha256: str) -> str:
    return sha256[:12]


def place_digest(song: Path) -> str:
    return _digest(os.path.realpath(song))


def maker_digest(maker: Maker) -> str:
    return _digest(dict(maker.plan().resolved))


def is_same_work(found: Mark | None, wanted: Mark, maker: Maker) -> bool:
    """Whether a file holds what this run would write. Version 1.1.0 had no model that gave more than two stems."""
    if found is None or found.order != wanted.order:
        return False
    return found.maker == wanted.maker if found.maker else len(maker.plan().stems) == 2


def mark_of(path: Path) -> Mark | None:
    from studio.audio.files.readers.container import software_of  # FFmpeg takes a moment to load.

    found = _MARK.search(software_of(path)) if os.path.isfile(path) else None
    return Mark(*found.groups("")) if found else None

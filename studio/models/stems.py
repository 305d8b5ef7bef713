"""From the names that authors give their networks' outputs to the stems of a take."""

import re
from collections.abc import Sequence
from typing import Any

from studio.errors import UnsuitableModel
from studio.limits import MAX_STEMS

_SYNONYMS = {"vocal": "vocals", "voice": "vocals", "drum": "drums", "others": "other"}
_BACKING = ("backing", "instrumental", "instrum", "inst", "accompaniment", "karaoke", "no vocals", "novocals")


def can_name_a_stem(name: object) -> bool:
    """Whether a model may give a stem of this name. The words left out mean something to `--stems`."""
    return isinstance(name, str) and bool(re.fullmatch(r"(?!no-|all$|mix$)[a-z]([a-z0-9 -]{0,28}[a-z0-9])?", name))


def with_remainder(stems: Sequence[str]) -> tuple[str, ...]:
    """These stems, and the name of what they leave of the mix."""
    return *stems, "backing" if tuple(stems) == ("vocals",) else "rest" if "other" in stems else "other"


def _stem_name(instrument: str, place: int) -> str:
    name = " ".join(re.findall("[a-z0-9]+", instrument.lower()))[:30].strip()
    name = "backing" if name in _BACKING else _SYNONYMS.get(name, name)
    return name if can_name_a_stem(name) else f"stem {place + 1}"


def stems_of(instruments: Sequence[str], target: str | None, outputs: int) -> tuple[tuple[str, ...], dict[str, Any]]:
    """A take's stems, and the fields of an `Architecture` that say how the network's `outputs` give them.

    The network gives each of the instruments, or only the target.
    """
    names = [_stem_name(instrument, place) for place, instrument in enumerate(instruments)]
    given = [target] if target else instruments
    if outputs not in (len(given), len(instruments)):
        raise UnsuitableModel(f"it gives {outputs} stems, and its configuration names {len(given)}")
    places = {names[at]: at if outputs > 1 else 0 for at, each in enumerate(instruments) if each in given}
    if len(set(names)) < len(names):
        raise UnsuitableModel("two of its stems have the same name")
    is_pair = len(names) == 2
    if [*places] == ["backing"] or ([*places] == ["other"] and is_pair and "vocals" in names):
        return ("vocals", "backing"), {"outputs": list(places.values()), "inverted": True}
    rest = [name for name in places if name in ("other", "backing")] if len(places) > 1 else []
    stems = sorted((name for name in places if name not in rest), key=lambda name: name != "vocals")
    if not 0 < len(stems) < MAX_STEMS:
        raise UnsuitableModel(f"it gives {len(places)} stems, and a take can have from 2 to {MAX_STEMS}")
    named = with_remainder(stems)
    if is_pair and len(stems) == 1 and not {"vocals", "backing"} & {*names}:
        named = stems[0], names[1 - names.index(stems[0])]
    return named, {"outputs": [places[name] for name in stems]}

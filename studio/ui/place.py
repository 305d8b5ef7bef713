"""Where the user was in a song, which a project keeps so that they can go on from there."""

from collections.abc import Mapping

from studio.separators.settings import Value
from studio.ui.canvas.display import Display
from studio.ui.listening import MONITORS, Listening

_LARGEST = 1e6


def place_of(display: Display, listening: Listening) -> dict[str, Value]:
    place: dict[str, Value] = {
        "view_start": float(display.view.start),
        "view_end": float(display.view.end),
        "playhead": listening.position_s,
        "monitor": listening.monitor,
        "semitones": listening.semitones,
        "tempo": listening.tempo,
        **{f"{stem}_db": level_db for stem, level_db in listening.faders_db.items()},
    }
    if listening.loop:
        place["loop_start"], place["loop_end"] = map(float, listening.loop)
    return place


def return_to(place: Mapping[str, Value], display: Display, listening: Listening) -> None:
    """A value that is missing or makes no sense gives way to its default."""

    def number(name: str, default: float = 0) -> float:
        value = place.get(name)
        return value if isinstance(value, int | float) and abs(value) < _LARGEST else default

    if not place:
        return
    duration = display.view.duration
    display.look(display.view.showing(number("view_start"), number("view_end", duration)))
    listening.player.seek(min(number("playhead"), duration))
    if 0 <= number("loop_start") < number("loop_end") <= duration:
        listening.set_loop((number("loop_start"), number("loop_end")))
    if (monitor := place.get("monitor")) in MONITORS:
        listening.set_monitor(str(monitor))
    for stem in listening.faders_db:
        listening.set_fader(stem, round(number(f"{stem}_db")))
    listening.set_key_and_tempo(round(number("semitones")), number("tempo", 1))
    listening.moved.emit(False)

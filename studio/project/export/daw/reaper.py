"""A REAPER project: text in nested blocks, which names the audio files that lie beside it."""

from collections.abc import Iterable
from pathlib import Path

from studio.errors import SettingError
from studio.jobs import Job
from studio.project.export.daw.arrangement import Arrangement, Track, one_line

_QUOTES = "\"'`"
# The shape of a tempo point that holds until the next.
_SQUARE = 1


def write_reaper(path: Path, arrangement: Arrangement, job: Job) -> None:
    tempos, beats_per_bar = arrangement.tempos, arrangement.tempo_map.beats_per_bar
    lines = [f"TEMPO {tempos[0].bpm:.9f} {beats_per_bar} 4", f"SAMPLERATE {arrangement.rate} 0 0"]
    if len(tempos) > 1:
        points = (f"PT {tempo.seconds:.9f} {tempo.bpm:.9f} {_SQUARE}" for tempo in tempos)
        lines += _block("TEMPOENVEX", ["ACT 1 -1", f"DEFSHAPE {_SQUARE} -1 -1", *points])
    for number, marker in enumerate(arrangement.markers, 1):
        lines.append(f"MARKER {number} {marker.seconds:.9f} {_quoted(marker.name)} 0")
    for track in arrangement.tracks:
        lines += _track(track, arrangement.seconds)
    text = "\n".join([*_block('REAPER_PROJECT 0.1 "6.0" 0', lines), ""])
    path.write_text(text, "utf-8", newline="\r\n")


def check_file_name(name: str) -> None:
    """A name can be changed to fit the format. A file's cannot, or REAPER would not find the file."""
    if _quoted(name)[1:-1] != name:
        raise SettingError("A REAPER project cannot hold this name. Take its quotation marks or odd characters out.")


def _track(track: Track, seconds: float) -> list[str]:
    kind = "FLAC" if track.path.suffix == ".flac" else "WAVE"
    name, source = f"NAME {_quoted(track.name)}", _block(f"SOURCE {kind}", [f"FILE {_quoted(track.path.name)}"])
    # With no fades, the first attack is whole.
    item = ["POSITION 0", f"LENGTH {seconds:.9f}", "LOOP 0", "FADEIN 1 0 0", "FADEOUT 1 0 0", name, *source]
    return _block("TRACK", [name, *_block("ITEM", item)])


def _block(head: str, lines: Iterable[str]) -> list[str]:
    return [f"<{head}", *(f"  {line}" for line in lines), ">"]


def _quoted(text: str) -> str:
    """The format has no escapes, so text goes between a kind of quotation mark that it does not hold."""
    text = one_line(text)
    quote = next((each for each in _QUOTES if each not in text), "`")
    return quote + text.replace(quote, "'") + quote

"""Standard MIDI files whose bars and beats are the song's, so that a DAW lays them in time with the stems."""

import io
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import mido

from studio.music.events import Event
from studio.music.harmony.chord import ChordSpan
from studio.music.harmony.key import Key
from studio.music.notes.note import Note
from studio.music.rhythm.tempo_map import TempoMap

# General MIDI's programs, from 0.
PIANO, FINGERED_BASS, VOICE = 0, 33, 53
_TICKS_PER_BEAT = 960
_VELOCITY = 96
# The most microseconds that a beat can take in a file.
_SLOWEST = 2**24 - 1
# A chord's bass is in the octave from C2, and its tones in the octave from G3.
_BASS_FROM, _TONES_FROM = 36, 55

# A beat, and the message for it.
_Timed = tuple[float, Any]


class Part(NamedTuple):
    name: str
    program: int
    notes: Sequence[Note]


def voiced(chords: Iterable[ChordSpan]) -> list[Note]:
    """The notes with which a keyboard plays these chords."""
    notes = []
    for start, end, chord in chords:
        if chord:
            tones = sorted(_TONES_FROM + (pitch - _TONES_FROM) % 12 for pitch in chord.pitches)
            notes += [Note(start, end, midi) for midi in (_BASS_FROM + (chord.root + chord.bass) % 12, *tones)]
    return notes


def _track(name: str, messages: Iterable[_Timed]) -> Any:
    """Of two messages at one tick, the end of a note goes first."""
    ticked = [(max(round(beat * _TICKS_PER_BEAT), 0), message) for beat, message in messages]
    track, now = mido.MidiTrack([mido.MetaMessage("track_name", name=name)]), 0
    for tick, message in sorted(ticked, key=lambda each: (each[0], each[1].type != "note_off")):
        track.append(message.copy(time=tick - now))
        now = tick
    return track


def _conducting(tempo_map: TempoMap, key: Key | None, markers: Iterable[Event], speed: float) -> Iterable[_Timed]:
    metres = {0: tempo_map.pickup} | {tempo_map.pickup: tempo_map.beats_per_bar}
    for beat, count in metres.items():
        yield beat, mido.MetaMessage("time_signature", numerator=count, denominator=4)
    if key:
        yield 0, mido.MetaMessage("key_signature", key=key.short)
    for tempo in tempo_map.tempos:
        yield tempo.beat, mido.MetaMessage("set_tempo", tempo=min(mido.bpm2tempo(tempo.bpm * speed), _SLOWEST))
    for marker in markers:
        yield tempo_map.beat_at(marker.start), mido.MetaMessage("marker", text=marker.text)


def midi_file(
    title: str, part: Part, tempo_map: TempoMap, key: Key | None, markers: Iterable[Event], speed: float
) -> bytes:
    """A file of type 1, whose first track has the tempo map at `speed` times its own. Its beat 0 is at second 0."""
    played: list[_Timed] = [(0, mido.Message("program_change", program=part.program))]
    for start, end, midi in part.notes:
        played.append((tempo_map.beat_at(start), mido.Message("note_on", note=midi, velocity=_VELOCITY)))
        played.append((tempo_map.beat_at(end), mido.Message("note_off", note=midi)))
    tracks = [_track(title, _conducting(tempo_map, key, markers, speed)), _track(part.name, played)]
    data = io.BytesIO()
    mido.MidiFile(ticks_per_beat=_TICKS_PER_BEAT, charset="utf-8", tracks=tracks).save(file=data)
    return data.getvalue()

"""Short model-made songs with known notes, chords and key, played by FluidSynth on sampled instruments.

A seed fixes all of one: key, metre, tempo, swing, tuning, chords, instruments, styles of playing, and the mix.
On Debian they need the packages in `PACKAGES`.
"""

import random
import shutil
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import mido
import numpy as np
import soundfile

from tests.support.sounds import RATE

PACKAGES = "fluidsynth fluid-soundfont-gm timgm6mb-soundfont musescore-general-soundfont-small"
SOUNDFONTS = [
    Path("/usr/share/sounds", name) for name in ("sf2/FluidR3_GM.sf2", "sf2/TimGM6mb.sf2", "sf3/MuseScore_General.sf3")
]
# The first are what the settings were chosen on. The others were never listened to, and have a third soundfont.
TUNING_SEEDS, HELD_OUT_SEEDS = range(36), range(1000, 1030)
NAMES = ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")

_TONES = {"maj": (0, 4, 7), "min": (0, 3, 7), "7": (0, 4, 7, 10), "maj7": (0, 4, 7, 11), "min7": (0, 3, 7, 10)}
_DEGREES = {3: "b3", 4: "3", 7: "5"}
_SCALES = {"major": (0, 2, 4, 5, 7, 9, 11), "minor": (0, 2, 3, 5, 7, 8, 10)}
# Each chord's root above the tonic, its triad, its seventh, and how often it comes. The last few are borrowed.
_CHORDS = {
    "major": "0 maj maj7 4, 2 min min7 3, 4 min min7 2, 5 maj maj7 5, 7 maj 7 5, 9 min min7 4, "
    "10 maj 7 1, 2 maj 7 .7, 4 maj 7 .7, 5 min min7 .5",
    "minor": "0 min min7 4, 3 maj maj7 3, 5 min min7 4, 7 min min7 2, 7 maj 7 3, 8 maj maj7 4, 10 maj 7 4, "
    "5 maj 7 1, 1 maj maj7 .4",
}
_BASS, _CHORDAL, _PAD, _LEAD, _DRUMS = 0, 1, 2, 3, 9
# General MIDI programs, from 0.
_PROGRAMS = {
    _BASS: (32, 33, 33, 34, 35, 36, 37, 38, 39),
    _CHORDAL: (0, 1, 4, 5, 7, 11, 16, 18, 21, 24, 25, 26, 27, 29, 30),
    _PAD: (19, 48, 49, 50, 61, 89, 90),
    _LEAD: (52, 53, 53, 54, 54, 56, 65, 73),
    _DRUMS: (0, 8, 16, 24, 25, 32),
}
# Where in four beats the bass plays, and what: the bass note, its octave, a chord tone, or a step to the next chord.
_BASS_LINES = (
    "0r",
    "0r 2r",
    "0r 1r 2r 3r",
    "0r .5r 1r 1.5r 2r 2.5r 3r 3.5r",
    "0r 1.5r 2r 3.5r",
    "0r 1.5r 3c",
    "0r 2c",
    "0r 1c 2c 3s",
    "0r .5o 1r 1.5o 2r 2.5o 3r 3.5o",
    "0r .75r 1.5o 2.5c 3r 3.5s",
    "0r 1r 1.5c 2r 3c 3.5s",
)
_COMPING = ((0,), (0, 2), (0, 1, 2, 3), (0, 1, 1.5, 2.5, 3), (0, 1.5, 3), (0.5, 1.5, 2.5, 3.5), "arpeggio")


@dataclass
class MadeSong:
    """`bass` holds (start, end, MIDI note), and `chords` (start, end, label), with the labels that mir_eval reads."""

    key: str
    # The semitones by which the whole band is sharp.
    tuning: float
    bass: list = field(default_factory=list)
    chords: list = field(default_factory=list)
    samples: np.ndarray | None = None


class _Band:
    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        self.tonic, self.mode = chance.randrange(12), chance.choice(("major", "major", "minor"))
        self.song = MadeSong(f"{NAMES[self.tonic]} {self.mode}", chance.choice((0, chance.uniform(-0.4, 0.4))))
        self.metre, self.bpm = chance.choice((4, 4, 4, 4, 3)), chance.uniform(66, 168)
        self.swing, self.drift = chance.choice((0, 0, 0, 0.16)), chance.choice((0, chance.uniform(-0.002, 0.002)))
        self.has_drums = chance.random() < 0.85
        self.first = self.metre * chance.choice((0, 1)) * self.has_drums
        self.last = self.first + self.metre * round(22 * self.bpm / 60 / self.metre)
        self.lowest = chance.choice((23, 26, 28, 28, 28, 31, 33))
        self.notes = []

    def seconds(self, beat):
        beat += self.swing * (1 - abs(2 * (beat % 1) - 1))
        return 0.3 + beat * (1 + self.drift * beat / 2) * 60 / self.bpm

    def play(self, channel, pitch, start, end, velocity, late_s=0.0):
        start_s = self.seconds(start) + late_s + self.chance.gauss(0, 0.006)
        note = start_s, max(self.seconds(end) - 0.02, start_s + 0.04), pitch
        self.notes.append((channel, *note, velocity + self.chance.randint(-10, 10)))
        return note

    def progression(self):
        """Each chord's first and last beats, root, tones and bass. The tonic's comes back every few bars."""
        chance, beat, root = self.chance, self.first, None
        rows = [row.split() for row in _CHORDS[self.mode].split(", ")]
        sevenths, inversions = chance.choice((0, 0.2, 0.7)), chance.choice((0, 0.15, 0.3))
        lengths = chance.choice(((1,), (1, 1, 2), (1, 1, 0.5))) if self.metre == 4 else (1, 2)
        while beat < self.last:
            bars = 0.5 if beat % self.metre else chance.choice(lengths)
            end = min(beat + bars * self.metre, self.last)
            others = [row for row in rows if (self.tonic + int(row[0])) % 12 != root]
            is_home = rows[0] in others and ((beat - self.first) % (4 * self.metre) == 0 or end == self.last)
            row = rows[0] if is_home else chance.choices(others, [float(row[3]) for row in others])[0]
            root, quality = (self.tonic + int(row[0])) % 12, row[2 if chance.random() < sevenths else 1]
            bass = chance.choice(_TONES[quality][1:3]) if chance.random() < inversions else 0
            label = f"{NAMES[root]}:{quality}" + (f"/{_DEGREES[bass]}" if bass else "")
            self.song.chords.append((self.seconds(beat), self.seconds(end), label))
            yield beat, end, [(root + step) % 12 for step in _TONES[quality]], (root + bass) % 12
            beat = end

    def hits(self, places, start, end):
        """Each beat of a bar's pattern that falls in a chord, with the next. The chord's first is always struck."""
        bars = range(int(start // self.metre) * self.metre, int(end), self.metre)
        beats = [bar + at for bar in bars for at in places if at < self.metre and start <= bar + at < end]
        beats = sorted({*beats, *([start] if 0 in places else [])})
        return zip(beats, [*beats[1:], end], strict=True)

    def bass_line(self, chords):
        chance, held = self.chance, self.chance.uniform(0.65, 1)
        lines = [{float(hit[:-1]): hit[-1] for hit in line.split()} for line in chance.sample(_BASS_LINES, 2)]
        for (start, end, tones, bass), following in zip(chords, [*chords[1:], chords[0]], strict=True):
            line = lines[start >= (self.first + self.last) / 2]
            low, target = (self.lowest + (pitch - self.lowest) % 12 for pitch in (bass, following[3]))
            for beat, until in self.hits(line, start, end):
                above = low + (chance.choice(tones) - low) % 12
                choices = {"r": low, "o": low + 12, "c": above, "s": max(target + chance.choice((-2, -1, 2)), 23)}
                pitch = low if beat == start else choices[line[beat % self.metre]]
                self.song.bass.append(self.play(_BASS, pitch, beat, beat + held * (until - beat), 100))

    def comping(self, chords):
        chance = self.chance
        style, lowest, strum_s = chance.choice(_COMPING), chance.randint(48, 60), chance.choice((0, 0.012))
        has_pad, voices = chance.random() < 0.5, chance.randint(4, 6)
        for start, end, tones, _ in chords:
            voicing = [pitch for pitch in range(lowest, lowest + 24) if pitch % 12 in tones][:voices]
            if style == "arpeggio":
                for index, beat in enumerate(np.arange(start, end, 0.5)):
                    self.play(_CHORDAL, voicing[index % len(voicing)], beat, min(beat + 1.5, end), 88)
            else:
                for beat, until in self.hits(style, start, end):
                    for index, pitch in enumerate(voicing):
                        self.play(_CHORDAL, pitch, beat, until if 0 in style else beat + 0.4, 76, index * strum_s)
            for tone in tones if has_pad else ():
                self.play(_PAD, lowest + 7 + (tone - lowest - 7) % 12, start, end, 60)

    def melody(self, chords):
        """It moves by small steps, and takes a chord tone on most strong beats."""
        chance, centre = self.chance, self.chance.randint(55, 72)
        scale, pitch = [(self.tonic + step) % 12 for step in _SCALES[self.mode]], centre
        for start, end, tones, _ in chords:
            beat = start
            while beat < end:
                until = min(beat + chance.choice((0.5, 0.5, 1, 1, 1.5, 2)), end)
                allowed = tones if beat % 1 == 0 and chance.random() < 0.7 else scale
                near = [each for each in range(pitch - 4, pitch + 5) if each % 12 in allowed]
                pitch = chance.choices(near, [0.8 ** abs(each - centre) for each in near])[0]
                if chance.random() < 0.8:
                    self.play(_LEAD, pitch, beat, until, 100)
                beat = until

    def drums(self):
        kicks = self.chance.choice(((0, 2), (0, 1, 2, 3), (0, 1.5, 2), (0, 2.5)))
        cymbal, step = self.chance.choice((42, 42, 51)), self.chance.choice((0.5, 0.5, 1))
        for beat in np.arange(0, self.last, 0.5):
            at = beat % self.metre
            struck = {36: at in kicks, 38: at in (1, 3), cymbal: at % step == 0, 49: beat % 16 == self.first}
            for drum in (drum for drum, on in struck.items() if on):
                self.play(_DRUMS, drum, beat, beat + 0.2, 105 if drum < 40 else 80)

    def midi_file(self):
        """A tick is a millisecond."""
        chance, events = self.chance, []
        for channel, programs in _PROGRAMS.items():
            controls = {7: chance.randint(88, 120), 10: 64, 91: 0 if channel == _BASS else chance.randint(10, 90)}
            controls |= {10: chance.randint(20, 108)} if channel in (_CHORDAL, _PAD) else {}
            controls |= {1: chance.randint(0, 90)} if channel == _LEAD else {}
            messages = [mido.Message("control_change", control=key, value=value) for key, value in controls.items()]
            messages += [mido.Message("program_change", program=chance.choice(programs))]
            messages += [mido.Message("pitchwheel", pitch=round(4096 * self.song.tuning))]
            events += [(0, message.copy(channel=channel)) for message in messages]
        for channel, start, end, pitch, velocity in self.notes:
            on = mido.Message("note_on", channel=channel, note=pitch, velocity=velocity)
            events += [(round(1000 * start), on), (round(1000 * end), on.copy(velocity=0))]
        events.sort(key=lambda event: event[0])
        gaps = np.diff([tick for tick, _ in events], prepend=0)
        track = mido.MidiTrack(message.copy(time=int(gap)) for gap, (_, message) in zip(gaps, events, strict=True))
        return mido.MidiFile(ticks_per_beat=500, tracks=[track])


def can_render():
    return bool(shutil.which("fluidsynth")) and all(path.exists() for path in SOUNDFONTS)


def made_song(seed, folder):
    band = _Band(seed)
    chords = list(band.progression())
    for part in (band.bass_line, band.comping, band.melody):
        part(chords)
    if band.has_drums:
        band.drums()
    band.midi_file().save(folder / "made.mid")
    soundfont = SOUNDFONTS[seed % (3 if seed in HELD_OUT_SEEDS else 2)]
    options = ["-niq", "-o", "synth.dynamic-sample-loading=1", "-O", "float", "-r", str(RATE), "-F", "made.wav"]
    subprocess.run(["fluidsynth", *options, soundfont, "made.mid"], cwd=folder, check=True, capture_output=True)
    samples = soundfile.read(folder / "made.wav", round((band.seconds(band.last) + 0.5) * RATE), dtype="float32")[0]
    band.song.samples = np.tanh(samples * (1.5 / abs(samples).max()))
    return band.song

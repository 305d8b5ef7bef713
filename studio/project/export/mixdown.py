"""The mix as it is heard. Playback and export are given the same one, so they cannot differ."""

from dataclasses import dataclass

from studio.dsp.signals import AudioSource


@dataclass(frozen=True)
class Mixdown:
    """`source` is at the song's own key and tempo, with the faders applied."""

    source: AudioSource
    # The part of `source` that is the voice, whose formants a change of key keeps.
    voice: AudioSource | None = None
    semitones: int = 0
    tempo: float = 1.0

    @property
    def transposed(self) -> bool:
        return bool(self.semitones) or self.tempo != 1

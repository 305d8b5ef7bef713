"""What is being heard, as the export dialog offers and describes it."""

from studio.editing.stems import BACKING, REMOVED, VOCALS
from studio.project.document import Document
from studio.project.export.mixdown import Mixdown
from studio.project.export.order import mix_for
from studio.ui.controllers.listening import Listening
from studio.ui.state.loop import Loop, Span
from studio.ui.state.mixer import Mixer
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.selection import SelectionState


class AsHeard:
    """How things stood when it was made."""

    def __init__(
        self, work: OpenDocument, mixer: Mixer, loop: Loop, selection: SelectionState, listening: Listening
    ) -> None:
        self.mix, self.gains = mixer.mix(), mixer.gains()
        self._mixdown, self._bypassed = listening.mixdown(), mixer.bypassed
        # The take that is heard, unless its samples are still changing.
        self._take, self._arriving = work.document.take, work.arriving is not None
        self._names, self._song_name, self._monitor = work.names, work.song.name, mixer.monitor
        self._levels_db = {key: level for key in self.gains if (level := mixer.faders_db.get(key, 0))}
        self._listened = listening.repeated() if mixer.selection_only else None
        self._spans = {"loop": loop.span, "selection": self._listened or selection.span()}
        pans = {key: pan for key, pan in mixer.pans.items() if pan and key in self.gains}
        self.shift = self.mix.shift
        extras = {
            "panned": pans,
            f"master {mixer.master_db:+d} dB": mixer.master_db,
            "no edits": mixer.bypassed and work.stems.strokes,
            "selection only": mixer.selection_only,
            "azimuth region": mixer.audition and mixer.audition.inside,
            "no azimuth region": mixer.audition and not mixer.audition.inside,
            "review choice": work.trial and not mixer.bypassed,
        }
        self._extras = [words for words, applies in extras.items() if applies] + self.shift

    def mixdown_of(self, document: Document) -> Mixdown:
        """Just what is heard; or for another take, its stems through the same mixer."""
        if document.take is self._take and not self._arriving:
            return self._mixdown
        stems = document.stems().with_strokes(()) if self._bypassed else document.stems()
        return mix_for(self.mix, self._names, document.names).of(stems)

    def spans(self) -> dict[str, Span]:
        """The stretches that can be exported, by name."""
        return {name: span for name, span in self._spans.items() if span}

    def usual_range(self) -> str:
        return "selection" if self._listened else "whole"

    def as_choice(self) -> str:
        """The choice that exports just what is heard, or nothing if that is the song itself."""
        heard = [name for key, name in self._names.items() if key in self.gains]
        silent = [name for key, name in self._names.items() if key not in self.gains and key != REMOVED]
        if self._extras or self._levels_db or (REMOVED in self.gains and len(heard) > 1):
            return "mix"
        if not silent:  # A recording that has only had sounds removed is wanted whole.
            return f"without {self._names[REMOVED]}" if REMOVED in self._names and self._take is None else ""
        if VOCALS in self._names and (list(self.gains) == [VOCALS] or silent == [self._names[VOCALS]]):
            return VOCALS if VOCALS in self.gains else BACKING
        return f"only {heard[0]}" if len(heard) == 1 else f"without {silent[0]}" if len(silent) == 1 else "mix"

    def file_name(self) -> str:
        """A mix is named for how it differs from the song, so that one in another key does not replace it."""
        names = {key: self._names.file_word(name) for key, name in self._names.items()}
        words = [f"no {name}" for key, name in names.items() if key not in self.gains and key != REMOVED]
        words = [self._monitor] if self._monitor in (VOCALS, BACKING) else words
        words += [f"{names[key]} {level:+d} dB" for key, level in self._levels_db.items()] + self._extras
        return f"{self._song_name} ({', '.join(words)})" if words else self._song_name

    def has_levels(self) -> bool:
        """Whether the sound differs from plain stems in more than its key and tempo."""
        return bool(self._levels_db) or self._extras != self.shift

    def description(self) -> str:
        levels = [
            f"{name} {f'{self._levels_db.get(key, 0):+d} dB'.replace('+0', '0') if key in self.gains else 'off'}"
            for key, name in self._names.items()
        ]
        return f"As heard: {', '.join([*levels, *self._extras])}."

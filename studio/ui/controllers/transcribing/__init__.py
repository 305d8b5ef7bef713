"""Finding, showing and correcting a song's notes, chords and key."""

from studio.ui.controllers.transcribing.parts import Transcribing

__all__ = ["Transcribing"]

"""The guide voice and the harmonies, which are the mixer's vocals and harmonies by a singer's names."""

from studio.editing.stems import REMOVED, VOCALS
from studio.project.export.mixdown import Mix, backing_mix
from studio.project.karaoke.preparing import HARMONIES, can_keep_harmonies, harmonies_recipe, has_vocals
from studio.ui.controllers.goals import Goals
from studio.ui.preferences import recall, remember
from studio.ui.state.mixer import Mixer
from studio.ui.state.open_document import OpenDocument
from studio.ui.widgets.fader import GUIDE_FADER_DB

_STEP_DB = 4


def guide_at(fader_db: int) -> int | None:
    return None if fader_db <= GUIDE_FADER_DB[0] else min(fader_db, GUIDE_FADER_DB[1])


def fader_for(guide_db: int | None) -> int:
    return GUIDE_FADER_DB[0] if guide_db is None else guide_db


class Voices:
    def __init__(self, work: OpenDocument, mixer: Mixer, goals: Goals) -> None:
        self._work, self._mixer, self._goals = work, mixer, goals

    @property
    def guide_db(self) -> int | None:
        return guide_at(self._mixer.faders_db.get(VOCALS, 0)) if self._mixer.is_on(VOCALS) else None

    def needs_vocals(self) -> str:
        return "" if self._work.arriving or has_vocals(self._work.document) else "Separate the song first."

    def set_guide(self, guide_db: int | None) -> None:
        """Off is a mute, so that Mix brings the voice back. A solo ends, since a guide is heard with the backing."""
        mixer = self._mixer
        mixer.faders_db[VOCALS] = guide_db or 0
        mixer.set_switches(mixer.muted | {VOCALS} if guide_db is None else mixer.muted - {VOCALS}, frozenset())

    def step_guide(self, steps: int) -> None:
        self.set_guide(guide_at(fader_for(self.guide_db) + steps * _STEP_DB))

    @property
    def harmonies(self) -> bool:
        return self._work.current is not None and HARMONIES in self._work.names and HARMONIES not in self._mixer.muted

    @property
    def wants_harmonies(self) -> bool:
        """Whether songs that are prepared for the set list keep theirs."""
        return recall("harmonies", False)

    def needs_lead_model(self) -> str:
        if HARMONIES in self._work.names:
            return ""
        lack = "This needs a model of the lead voice. Install one in Separate, Models."
        return self._goals.separating.needs_idle() if can_keep_harmonies() else lack

    def keep_harmonies(self, on: bool) -> None:
        remember("harmonies", on)
        if HARMONIES in self._work.names:
            self._mixer.set_muted(HARMONIES, not on)
        elif on:
            self._goals.pursue(harmonies_recipe())

    def end_solo(self) -> None:
        """The Sing view has no lanes to show a solo by, and nobody sings to the vocals alone."""
        if self._mixer.soloed:
            self.set_guide(None)

    def left_out(self) -> str:
        """A sentence that names the parts of the band that are muted, if any are."""
        muted = self._mixer.muted - {VOCALS, HARMONIES, REMOVED}
        names = [name for key, name in self._work.names.items() if key in muted]
        return f"Muted, and so left out: {', '.join(names)}. Press Backing for the whole band." if names else ""

    def mix(self, guide_db: int | None) -> Mix:
        """The backing in the mixer's key and tempo, less any part that is muted."""
        mixer = self._mixer
        keys = [key for key in self._work.names if key not in mixer.muted]
        return backing_mix(keys, guide_db, mixer.semitones, mixer.tempo)

"""The mixer: which stems are heard and drawn, at what levels, and in what key and tempo."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from studio.audio.playback.stretch import TEMPO
from studio.dsp.signals import AudioSource
from studio.editing.stems import BACKING, REMOVED, VOCALS, StemSet
from studio.limits import SEMITONES
from studio.project.export.mixdown import Mix
from studio.ui.state.open_document import OpenDocument

MONITORS = ("mix", VOCALS, BACKING)
# A fader at its lowest is off.
FADER_DB = (-40, 12)
# From hard left to hard right.
PAN = (-100, 100)


class Audition(NamedTuple):
    """The azimuth map's region, which `region` picks out of any audio, and whether to hear it or all but it."""

    region: Callable[[AudioSource], AudioSource]
    inside: bool


class Mixer(QObject):
    """Stems are given by their keys. Mix, Vocals and Backing are no more than ways to set the mutes and solos."""

    changed = Signal()
    chosen_changed = Signal()

    def __init__(self, work: OpenDocument) -> None:
        super().__init__(work)
        self._work = work
        self._reset()
        work.opened.connect(self._reset)
        work.names_changed.connect(self._forget_absent)

    def _reset(self) -> None:
        self.faders_db: dict[str, int] = {}
        self.pans: dict[str, int] = {}
        self.master_db = 0
        self.muted: frozenset[str] = frozenset()
        self.soloed: frozenset[str] = frozenset()
        # The stem that the keys, Split, Review, Combine, the scores and the mask view are about.
        self.chosen = VOCALS
        self.semitones, self.tempo = 0, 1.0
        # Whether the edits are left out, and whether all but the selection is.
        self.bypassed = self.selection_only = False
        self.audition: Audition | None = None
        # The stem of removed sounds, once there is one. It is muted as it comes, and by each of the `MONITORS`.
        self._removed: frozenset[str] = frozenset()

    def _forget_absent(self) -> None:
        """A solo on a stem that this take lacks would silence all the rest, with nothing on show to say why."""
        names = self._work.names
        self.soloed &= names.keys()
        before, self._removed = self._removed, frozenset(names.keys() & {REMOVED})
        if before != self._removed:
            self.muted = self.muted - before | self._removed
        self.chosen = self.chosen if self.chosen in names else next(iter(names))
        self.chosen_changed.emit()
        self.changed.emit()

    def needs_vocals(self) -> str:
        return "" if VOCALS in self._work.names else "This take has no vocals."

    def is_on(self, key: str) -> bool:
        """Whether the mutes and solos let it be heard."""
        return key in self.soloed if self.soloed else key not in self.muted

    def _levels_db(self) -> dict[str, int]:
        levels = {key: self.faders_db.get(key, 0) for key in self._work.names if self.is_on(key)}
        return {key: level for key, level in levels.items() if level > FADER_DB[0]}

    def gains(self) -> dict[str, float]:
        """The gain of each stem that can be heard, with the master level."""
        levels = self._levels_db() if self.master_db > FADER_DB[0] else {}
        return {key: 10 ** ((level + self.master_db) / 20) for key, level in levels.items()}

    def mix(self) -> Mix:
        pans = {key: pan / PAN[1] for key, pan in self.pans.items() if pan}
        return Mix(self.gains(), pans, self.semitones, self.tempo)

    def audible(self) -> StemSet:
        """With no solo, it takes in any stem that a later take brings."""
        heard = frozenset(self._levels_db())
        return StemSet(heard) if self.soloed else StemSet(frozenset(self._work.names) - heard, inverted=True)

    @property
    def monitor(self) -> str | None:
        """Which of `MONITORS` the mutes and solos come to, if any."""
        keys = set(self._work.names)
        heard = set(filter(self.is_on, keys))
        presets = zip(MONITORS, (keys - {REMOVED}, {VOCALS}, keys - {VOCALS, REMOVED}), strict=True)
        return next((name for name, stems in presets if stems == heard), None)

    def set_switches(self, muted: frozenset[str], soloed: frozenset[str]) -> None:
        self.muted, self.soloed, self.audition = muted, soloed & self._work.names.keys(), None
        self.changed.emit()

    def set_monitor(self, monitor: str) -> None:
        """The vocals are a solo, which leaves the mutes as they are for when it ends."""
        if monitor == VOCALS:
            self.set_switches(self.muted - {VOCALS}, frozenset([VOCALS]))
        else:
            self.set_switches(self._removed | ({VOCALS} if monitor == BACKING else set()), frozenset())

    def set_muted(self, key: str, on: bool) -> None:
        """Muting a stem ends its solo, so that it always silences it."""
        if on:
            self.set_switches(self.muted | {key}, self.soloed - {key})
        else:
            self.set_switches(self.muted - {key}, self.soloed)

    def set_soloed(self, key: str, on: bool) -> None:
        """A solo overrides the mutes, and leaves them as they are for when it ends."""
        self.set_switches(self.muted, self.soloed | {key} if on else self.soloed - {key})

    def set_fader(self, key: str, level_db: int) -> None:
        """Moving the fader of a stem that is switched off switches it on, so that a fader always does something."""
        self.faders_db[key] = min(max(level_db, FADER_DB[0]), FADER_DB[1])
        if self.is_on(key):
            self.changed.emit()
        else:
            self.set_switches(self.muted - {key}, self.soloed and self.soloed | {key})

    def set_pan(self, key: str, pan: int) -> None:
        self.pans[key] = min(max(pan, PAN[0]), PAN[1])
        self.changed.emit()

    def set_master(self, level_db: int) -> None:
        self.master_db = min(max(level_db, FADER_DB[0]), FADER_DB[1])
        self.changed.emit()

    def choose(self, key: str) -> None:
        if key != self.chosen:
            self.chosen = key
            self.chosen_changed.emit()

    def set_key_and_tempo(self, semitones: int, tempo: float) -> None:
        self.semitones = min(max(semitones, SEMITONES[0]), SEMITONES[1])
        self.tempo = min(max(round(tempo, 2), TEMPO[0]), TEMPO[1])
        self.changed.emit()

    def set_bypassed(self, on: bool) -> None:
        self.bypassed = on
        self.changed.emit()

    def set_selection_only(self, on: bool) -> None:
        self.selection_only = on
        self.changed.emit()

    def set_audition(self, audition: Audition | None) -> None:
        self.audition = audition
        self.changed.emit()

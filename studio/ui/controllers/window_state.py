"""Where the user was in a song, which a project keeps so that they can go on from there."""

from collections.abc import Mapping
from dataclasses import dataclass

from studio.editing.stems import BACKING
from studio.separators.settings import Value
from studio.ui.controllers.bars import Bars
from studio.ui.controllers.listening import Listening
from studio.ui.controllers.practising.metronome import Metronome
from studio.ui.controllers.reviewing import Before, Reviewing
from studio.ui.state.display import Display
from studio.ui.state.loop import Loop
from studio.ui.state.mixer import MONITORS, Mixer
from studio.ui.state.open_document import OpenDocument
from studio.ui.state.views import Views

_LARGEST = 1e6


@dataclass(frozen=True)
class WindowState:
    work: OpenDocument
    display: Display
    mixer: Mixer
    loop: Loop
    listening: Listening
    bars: Bars
    reviewing: Reviewing
    views: Views
    metronome: Metronome

    def _stems(self) -> dict[str, str]:
        """Each stem's key, by what stands for it in a field's name."""
        return {key or BACKING: key for key in self.work.names}

    def values(self) -> dict[str, Value]:
        """During a review, the solo, the loop and the view are the user's own from before it."""
        mixer = self.mixer
        now = Before(mixer.muted, mixer.soloed, self.loop.span, self.loop.on, self.display.view)
        muted, soloed, span, loop_on, view = self.reviewing.before or now
        state: dict[str, Value] = {
            "view_start": float(view.start),
            "view_end": float(view.end),
            "playhead": self.listening.position_s,
            "semitones": mixer.semitones,
            "tempo": mixer.tempo,
            "bars": self.bars.shown,
            "click": self.metronome.clicks,
            "count_in": self.metronome.counts_in,
            "master_level": mixer.master_db,
            "view": self.views.current,
        }
        for word, key in self._stems().items():
            state[f"{word}_db"] = mixer.faders_db.get(key, 0)
            state[f"{word}_muted"], state[f"{word}_solo"] = key in muted, key in soloed
            state[f"{word}_pan"] = mixer.pans.get(key, 0)
            if key in self.display.folded:
                state[f"{word}_folded"] = self.display.folded[key]
        if span:
            state |= {"loop_start": span[0], "loop_end": span[1], "loop_on": loop_on}
        return state

    def restore(self, state: Mapping[str, Value]) -> None:
        """A value that is missing or makes no sense gives way to its default."""

        def number(name: str, default: float = 0) -> float:
            value = state.get(name)
            return value if isinstance(value, int | float) and abs(value) < _LARGEST else default

        def stems(switch: str) -> frozenset[str]:
            return frozenset(key for word, key in self._stems().items() if state.get(f"{word}_{switch}") is True)

        if not state:
            return
        mixer, duration = self.mixer, self.display.view.duration
        if 0 <= number("loop_start") < number("loop_end") <= duration:
            self.loop.set((number("loop_start"), number("loop_end")), on=state.get("loop_on") is not False)
        self.listening.seek(max(number("playhead"), 0))
        self.display.look(self.display.view.showing(number("view_start"), number("view_end", duration)))
        for word, key in self._stems().items():
            mixer.set_fader(key, round(number(f"{word}_db")))
            mixer.set_pan(key, round(number(f"{word}_pan")))
            if isinstance(folded := state.get(f"{word}_folded"), bool):
                self.display.fold([key], folded)
        mixer.set_master(round(number("master_level")))
        mixer.set_switches(stems("muted"), stems("solo"))
        if (monitor := state.get("monitor")) in MONITORS:  # Format 1 had this in place of mutes and solos.
            mixer.set_monitor(str(monitor))
        mixer.set_key_and_tempo(round(number("semitones")), number("tempo", 1))
        self.bars.show(state.get("bars") is True)
        self.metronome.switch(clicks=state.get("click") is True, counts_in=state.get("count_in") is True)
        self.views.show(str(state.get("view")))

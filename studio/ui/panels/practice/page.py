"""The Practice page: tempo, key, the click, the loops, and recording."""

from PySide6.QtWidgets import QHBoxLayout, QWidget

from studio.timecode import clock
from studio.ui.controllers.practising import Practising
from studio.ui.controllers.practising.metronome import CLICK_DB
from studio.ui.controllers.practising.trainer import GOAL, STEP
from studio.ui.panels.practice.event_list import EventList
from studio.ui.theme import colour, icon
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import action_button, allow, button_row, column, label, row, show_value
from studio.ui.widgets.device_choice import DeviceChoice
from studio.ui.widgets.fader import Fader, Headed, key_fader, level_words, tempo_fader
from studio.ui.widgets.meter import Meter
from studio.ui.widgets.number_field import NumberField


class PracticePage(QWidget):
    def __init__(self, practising: Practising) -> None:
        super().__init__()
        self._practising, mixer, trainer = practising, practising.mixer, practising.trainer
        self.tempo, self.key = tempo_fader("Practice tempo"), key_fader("Practice key")
        self.tempo.valueChanged.connect(lambda change: mixer.set_key_and_tempo(mixer.semitones, 1 + change / 100))
        self.key.valueChanged.connect(lambda semitones: mixer.set_key_and_tempo(semitones, mixer.tempo))
        self.step = NumberField("Speed up by", "How much faster each time round the loop is.", STEP, 0, "%")
        self.goal = NumberField("Speed up to", "The tempo at which it stops rising.", GOAL, 0, "%")
        for field in (self.step, self.goal):
            field.setFixedWidth(72)
            field.setKeyboardTracking(False)
            field.valueChanged.connect(lambda: trainer.set_plan(round(self.step.value()), round(self.goal.value())))
        help = "The level of the click and the count-in. Double-click for 0 dB."
        self.click = Fader("Click level", help, CLICK_DB, lambda level_db: level_words(level_db, CLICK_DB[0] - 1))
        self.click.valueChanged.connect(practising.metronome.set_level)
        self.loops = EventList("Loop list", practising.work, practising.loops, practising.listening)
        self.input, self.meter = DeviceChoice("input", practising.recorder.device), Meter("Input level", colour("edit"))
        self.input.activated.connect(lambda: practising.recorder.set_device(self.input.currentData()))
        self._tempo_now, self._click_now, self._loop_now, self._recorded = (label(role="dim") for _ in range(4))
        self.click.worded.connect(self._click_now.setText)
        self.setFocusProxy(self.tempo)
        practising.recorder.metered.connect(self._show_input)
        for signal in (practising.work.changed, mixer.changed, practising.loop.changed, *practising.signals):
            signal.connect(self._refresh)

    def add_buttons(self, commands: Commands) -> None:
        def heading(title: str, reading: QWidget) -> QHBoxLayout:
            return row(label(title, "heading"), None, reading)

        def buttons(*names: str) -> QHBoxLayout:
            return button_row(commands[name] for name in names)

        commands["record"].setIcon(icon("record", "danger"))
        plan = row((buttons("trainer"), 1), label("by", "dim"), self.step, label("to", "dim"), self.goal, spacing=5)
        record = row(action_button(commands["record"], role="record"), (self.input, 1))
        sections = (
            column(heading("Tempo", self._tempo_now), self.tempo, plan),
            Headed("Key", self.key),
            column(heading("Click", self._click_now), row(buttons("click", "count-in"), (self.click, 1), spacing=10)),
            (
                column(
                    heading("Loop", self._loop_now),
                    buttons("loop", "loop-bars"),
                    (self.loops, 1),
                    buttons("name-loop", "next-loop"),
                ),
                1,
            ),
            column(heading("Record yourself", self._recorded), record, self.meter),
        )
        self.setLayout(column(*sections, margin=10, spacing=14))

    def _show_input(self, peak: float) -> None:
        self.meter.show_level(peak)
        self._recorded.setText(f"Recording, {clock(self._practising.recorder.seconds)}")

    def _refresh(self) -> None:
        practising = self._practising
        if practising.work.current is None:
            return
        mixer, grid, span = practising.mixer, practising.bars.grid, practising.loop.span
        self.tempo.follow(round(100 * mixer.tempo) - 100)
        self.key.follow(mixer.semitones)
        self.click.follow(practising.metronome.level_db)
        show_value(self.step, practising.trainer.step)
        show_value(self.goal, practising.trainer.goal)
        self._tempo_now.setText(f"{mixer.tempo:.0%}" + (f", {grid.bpm * mixer.tempo:.0f} BPM" if grid else ""))
        self._loop_now.setText(f"{clock(span[0], 1)} to {clock(span[1], 1)}" if span else "Drag above the ruler")
        current = practising.loops.current
        self.loops.mark(practising.loops.all.index(current) if current else -1)
        allow(self.input, "It is recording." if practising.recorder.on else "", "The microphone or instrument.")
        if not practising.recorder.on:
            self._recorded.setText("Use headphones")
            self.meter.show_level(0, at_once=True)

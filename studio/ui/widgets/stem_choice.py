"""Which stems to write, as the export dialog and the queue both ask it."""

from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from studio.editing.stems import BACKING, REMAINDER, REMOVED, VOCALS
from studio.errors import StudioError
from studio.project.stem_names import StemNames
from studio.ui.widgets.controls import allow, button, choice, column, described, holder, literal, refill, row

# The usual choices keep the ids under which settings.ini remembers them.
BOTH, ALL, HEARD, TICKED = "both", "all", "mix", "ticked"
_TICK_PIXELS = 110


class Purpose(NamedTuple):
    title: str
    detail: str
    # The format that it starts with.
    format: str


# By the id of the choice that serves each.
PURPOSES = {
    BACKING: Purpose("Karaoke track", "all but the voice", "mp3 0"),
    VOCALS: Purpose("A cappella", "the voice alone", "wav 32"),
    ALL: Purpose("All stems", "a file for each", "wav 32"),
    HEARD: Purpose("The mix as heard", "faders, key, tempo", "mp3 0"),
}


def all_stems(names: StemNames) -> str:
    """The choice that gives each stem a file."""
    return BOTH if names.keys() - {REMOVED} == {VOCALS, REMAINDER} else ALL


def stem_choices(names: StemNames) -> dict[str, str]:
    """Each choice's title, by its id. The first is every stem."""
    choices = {ALL: f"All {len(names)} stems, a file each"} if all_stems(names) == ALL else {}
    if VOCALS in names:
        choices |= {BOTH: "Vocals and backing", BACKING: "Backing only (karaoke)", VOCALS: "Vocals only (a cappella)"}
    choices[HEARD] = "The mix as heard"
    others = [name for key, name in names.items() if key == REMOVED or (key != VOCALS and ALL in choices)]
    choices |= {f"only {name}": f"Only {name}" for name in others}
    choices |= {f"without {name}": f"The mix without {name}" for name in others}
    return choices


def requests_for(choice: str, names: StemNames) -> tuple[str, ...]:
    """The stems that a choice asks `Export` for."""
    kind, _, name = choice.partition(" ")
    if kind == "without":
        # Spelling out the others serves where a stem is itself called "no-NAME".
        others = "+".join(each for key, each in names.items() if each != name and key != REMOVED)
        return (others if names.has(f"no-{name}") else f"no-{name}",)
    return (name,) if kind == "only" else () if choice == HEARD else names.requests(None if choice == BOTH else choice)


class StemChoice(QObject):
    """A button for each purpose, a list of every choice, and a tick for each stem."""

    changed = Signal()
    # With the id of the purpose whose button was pressed.
    purpose_picked = Signal(str)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._names = StemNames()
        self.purposes = {
            id: button(f"{each.title}\n({each.detail})", "", partial(self._pick, id)) for id, each in PURPOSES.items()
        }
        for id, each in self.purposes.items():
            each.setAccessibleName(PURPOSES[id].title)
            each.setCheckable(True)
            each.setMinimumHeight(52)
        self.purpose_row = row(*((each, 1) for each in self.purposes.values()))
        self.what = choice("Files to write", "", {})
        self.ticks: dict[str, QCheckBox] = {}
        self.together = described(QCheckBox("Mix them into one file"), "Mix them into one file")
        self._grid = QGridLayout()
        self.tick_area = holder(column(self._grid, self.together))
        self.what.currentIndexChanged.connect(self.changed)
        self.together.toggled.connect(self.changed)

    def show_stems(self, names: StemNames, ticked: set[str], current: str) -> None:
        """A choice that these stems do not offer gives way to all of them. It sends no signal."""
        self._names = names
        refill(self.what, stem_choices(names) | ({TICKED: "The stems that I tick"} if len(names) > 2 else {}), current)
        for old in self.ticks.values():
            old.hide()
            old.deleteLater()
        self.ticks, before = {}, self.what
        for index, (key, name) in enumerate(names.items()):
            shown = self.what.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, _TICK_PIXELS)
            self.ticks[key] = tick = described(QCheckBox(literal(shown)), name)
            tick.setChecked(key in ticked)
            tick.toggled.connect(self.changed)
            self._grid.addWidget(tick, *divmod(index, 4))
            QWidget.setTabOrder(before, tick)
            before = tick

    @property
    def purpose(self) -> str:
        """The id of the purpose that the choice serves, if it serves one."""
        what = self.what.currentData()
        return ALL if what == all_stems(self._names) else what if what in PURPOSES else ""

    def refresh(self, fixed_because: str = "") -> None:
        """With a reason, it can only be all the stems."""
        allow(self.what, fixed_because, "Only the mix as heard has your faders and pans.")
        for id, each in self.purposes.items():
            lacking = (
                "This take has no vocals."
                if id in (BACKING, REMAINDER, REMOVED, VOCALS) and VOCALS not in self._names
                else ""
            )
            allow(each, lacking or (fixed_because if id != ALL else ""), f"{PURPOSES[id].detail.capitalize()}.")
            each.setChecked(id == (ALL if fixed_because else self.purpose))

    def _pick(self, purpose: str) -> None:
        self.what.setCurrentIndex(self.what.findData(all_stems(self._names) if purpose == ALL else purpose))
        self.purpose_picked.emit(purpose)
        self.changed.emit()

    def requests(self) -> tuple[str, ...]:
        names = self._names
        if self.what.currentData() != TICKED:
            return requests_for(self.what.currentData(), names)
        if not (ticked := tuple(names[key] for key, tick in self.ticks.items() if tick.isChecked())):
            raise StudioError("Tick at least one stem.")
        if not self.together.isChecked():
            return ticked
        if any((key in names.stems_in("+".join(ticked))) != tick.isChecked() for key, tick in self.ticks.items()):
            raise StudioError(f"“{'+'.join(ticked)}” would mean other stems than these. Rename one of them first.")
        return ("+".join(ticked),)

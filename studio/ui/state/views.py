"""Which view of the song is on show. A view chooses only the panels, lanes and tools that are in sight."""

from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from studio.ui.state.open_document import OpenDocument


class View(NamedTuple):
    title: str
    help: str
    # The pages of its right-hand column. It opens on the first.
    pages: tuple[str, ...]
    # Which of "tools", "spectrogram", "passing", "stems", "stage", "compare" and "azimuth" it shows.
    parts: frozenset[str]
    # The lanes that it shows even while they are empty.
    lanes: frozenset[str] = frozenset()
    # Those that it never shows, since another of its parts says the same.
    spared: frozenset[str] = frozenset()


VIEWS = {
    "repair": View(
        "Repair",
        "Take the song apart, and correct its stems on the spectrogram.",
        ("method", "review", "history", "takes"),
        frozenset(["tools", "spectrogram", "stems", "azimuth"]),
    ),
    "sing": View(
        "Sing",
        "Sing along to the words, in your own key.",
        ("sing", "set"),
        frozenset(["stage"]),
        frozenset(["lyrics"]),
    ),
    "practise": View(
        "Practise",
        "Mute your part, loop a passage, and slow it down.",
        ("practice", "bars"),
        frozenset(["passing", "stems"]),
        frozenset(["markers", "bars", "chords", "notes"]),
        frozenset(["lyrics"]),
    ),
    "compare": View(
        "Compare",
        "Hear and score several methods side by side.",
        (),
        frozenset(["compare"]),
    ),
}


class Views(QObject):
    changed = Signal()

    def __init__(self, work: OpenDocument) -> None:
        super().__init__(work)
        self.current = "repair"
        work.opened.connect(lambda: self.show("repair"))

    @property
    def view(self) -> View:
        return VIEWS[self.current]

    def show(self, name: str) -> None:
        """A name that this release does not know changes nothing."""
        if name in VIEWS and name != self.current:
            self.current = name
            self.changed.emit()

    def show_part(self, part: str) -> None:
        """Go to the first view that has this part or page, unless the present one has it."""
        having = [name for name, view in VIEWS.items() if part in view.parts or part in view.pages]
        self.show(self.current if self.current in having else having[0])

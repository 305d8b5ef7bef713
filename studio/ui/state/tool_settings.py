"""The tool in hand, and the options that the tools share."""

from PySide6.QtCore import QObject, Signal

from studio.editing.stems import BACKING, REMAINDER, VOCALS
from studio.project.stem_names import StemNames
from studio.project.take import Take
from studio.ui.state.open_document import OpenDocument

SIZES = (3, 200)
# A mode says what a tool does. It is one of these, or "move:" or "inpaint:" and a stem's key.
TAKE, ERASE, SELECT = "take", "erase", "select"
MOVE_TO_BACKING, MOVE_TO_VOCALS = f"move:{BACKING}", f"move:{VOCALS}"


def modes_for(names: StemNames) -> dict[str, str]:
    """The title of each mode that changes these stems."""
    usual = [BACKING, VOCALS] if VOCALS in names else []
    # With two stems the remainder is the backing.
    keys = usual + [key for key in names if key != VOCALS and (key != REMAINDER or len(names) > 2 or not usual)]
    moves = {f"move:{key}": f"To {names.name_of(key)}" for key in keys}
    inpaintings = {f"inpaint:{key}": f"Rebuild {names.name_of(key)}" for key in keys}
    return moves | {TAKE: "From another take"} | inpaintings | {ERASE: "Erase edits"}


class ToolSettings(QObject):
    changed = Signal()

    def __init__(self, work: OpenDocument) -> None:
        super().__init__(work)
        self._work = work
        self.tool = "hand"
        # What the brushes do.
        self.mode = MOVE_TO_BACKING
        # The key of the stem that a move takes from, or None for the stems that are shown.
        self.source: str | None = None
        # The id of the take that was last chosen to draw on.
        self.take_id = ""
        self.size, self.softness, self.opacity, self.feather = 28, 50, 100, 10
        self.tolerance_db, self.partials = 9, 12
        work.names_changed.connect(self._forget_absent)

    def set(self, option: str, value: object) -> None:
        setattr(self, option, value)
        self.changed.emit()

    def _forget_absent(self) -> None:
        names = self._work.names
        modes = [*modes_for(names), SELECT]
        self.source = self.source if self.source in names and len(names) > 2 else None
        self.set("mode", self.mode if self.mode in modes else modes[0])

    @property
    def other_takes(self) -> list[Take]:
        shown = self._work.current and self._work.take
        return [take for take in self._work.document.takes if take.id != shown.id] if shown else []

    @property
    def other_take(self) -> Take | None:
        """The take that "From another take" draws on."""
        takes = self.other_takes
        return next((take for take in takes if take.id == self.take_id), next(reversed(takes), None))

    def needs_other_take(self) -> str:
        return "" if self.other_take else "Separate again with another method or settings, to have a take to draw on."

    def next_destination(self) -> None:
        moves = [mode for mode in modes_for(self._work.names) if mode.startswith("move:")]
        self.set("mode", moves[(moves.index(self.mode) + 1) % len(moves) if self.mode in moves else 0])

    def resize(self, factor: float) -> None:
        self.set("size", min(max(round(self.size * factor), SIZES[0]), SIZES[1]))

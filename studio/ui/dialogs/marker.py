"""The dialog that names a marker or a loop, either of which may be a new one."""

from typing import Any

from PySide6.QtWidgets import QWidget

from studio.project.document import Marker, NamedLoop
from studio.timecode import clock
from studio.ui.controllers.markers import Markers
from studio.ui.controllers.practising.loops import NamedLoops
from studio.ui.widgets.name_dialog import NameDialog


def name_marker(parent: QWidget, markers: Markers, marker: Marker) -> None:
    _ask(parent, markers, marker, "marker", f"at {clock(marker.seconds, 1)}")


def name_loop(parent: QWidget, loops: NamedLoops, loop: NamedLoop) -> None:
    _ask(parent, loops, loop, "loop", f"from {clock(loop.start, 1)} to {clock(loop.end, 1)}")


def _ask(parent: QWidget, lane: Markers | NamedLoops, named: Any, kind: str, place: str) -> None:
    known = named in lane.all

    def use(name: str) -> None:
        if known and not name:
            lane.remove(named)
        else:
            lane.put(named._replace(name=name), instead_of=named)

    about = f"The name of the {kind} {place}." + (f" Leave it empty to remove the {kind}." if known else "")
    NameDialog(parent, kind.capitalize(), named.name, "OK" if known else "Add", use, about).open()

"""The dialog that names a marker."""

from PySide6.QtWidgets import QWidget

from studio.project.document import Marker
from studio.timecode import clock
from studio.ui.controllers.markers import Markers
from studio.ui.widgets.name_dialog import NameDialog


def name_marker(parent: QWidget, markers: Markers, marker: Marker) -> None:
    """The marker may be a new one."""
    known = marker in markers.all

    def use(name: str) -> None:
        if known and not name:
            markers.remove(marker)
        else:
            markers.put(marker._replace(name=name), instead_of=marker)

    about = f"The name of the marker at {clock(marker.seconds, 1)}.{' Leave it empty to remove the marker.' * known}"
    NameDialog(parent, "Marker", marker.name, "OK" if known else "Add", use, about).open()

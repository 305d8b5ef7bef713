"""The About box."""

from PySide6.QtWidgets import QMainWindow

from studio.models.catalogue import CATALOGUE
from studio.ui.widgets.controls import column, label
from studio.ui.widgets.dialog import Dialog
from studio.version import __version__

_ABOUT = """\
Takes a song apart, and lets you correct the result.

The neural method uses the models that you install, which are by {authors}. Each has its own terms, \
which the list of models gives.

The other methods follow FitzGerald; FitzGerald and Jaiswal; Lee, Cho and Kim; \
Naidu, Varma, Gupta and Prasadh; and Urbanski and Kwan.

Built on Qt and PySide6 (LGPL), FFmpeg, libsndfile, PortAudio, soxr, \
ONNX Runtime, NumPy, SciPy, Numba and pyqtgraph."""


def show_about(window: QMainWindow) -> None:
    authors = "; ".join(dict.fromkeys(card.authors for card in CATALOGUE.values()))
    dialog = Dialog(window, "About Unmix Studio")
    dialog.lay_out(
        column(label(f"Unmix Studio {__version__}", "title"), label(_ABOUT.format(authors=authors), wrap=True))
    )
    dialog.setMinimumWidth(480)
    dialog.open()

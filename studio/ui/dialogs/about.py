"""The About box."""

from PySide6.QtWidgets import QMainWindow

from studio.ui.widgets.controls import column, label
from studio.ui.widgets.dialog import Dialog
from studio.version import __version__

_ABOUT = """\
Takes a song apart, and lets you correct the result.

The neural method uses the models that you install. Spleeter is by Deezer \
(Hennequin, Khlif, Voituret and Moussallam), whose paper puts its weights under the MIT licence. \
HT Demucs is by Meta (Rouard, Massa and Défossez), and its weights are for personal and research use only. \
The MDX-Net models are by Ultimate Vocal Remover's developers.

The other methods follow FitzGerald; FitzGerald and Jaiswal; Lee, Cho and Kim; \
Naidu, Varma, Gupta and Prasadh; and Urbanski and Kwan.

Built on Qt and PySide6 (LGPL), FFmpeg, libsndfile, PortAudio, soxr, \
ONNX Runtime, NumPy, SciPy, Numba and pyqtgraph."""


def show_about(window: QMainWindow) -> None:
    dialog = Dialog(window, "About Unmix Studio")
    dialog.lay_out(column(label(f"Unmix Studio {__version__}", "title"), label(_ABOUT, wrap=True)))
    dialog.setMinimumWidth(480)
    dialog.open()

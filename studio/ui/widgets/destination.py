"""Where files go and in what format, as the export dialog and the queue both ask it."""

import os
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QLineEdit, QWidget

from studio.audio.files.encoding import BITRATES, Encoding
from studio.errors import StudioError
from studio.ui.preferences import recall, remember
from studio.ui.widgets.controls import allow, button, choice, described, row
from studio.ui.widgets.pickers import pick_folder

_FORMATS = {
    "wav 32": "WAV, 32-bit float",
    "wav 24": "WAV, 24-bit",
    "wav 16": "WAV, 16-bit dithered",
    "flac 24": "FLAC, 24-bit",
    "flac 16": "FLAC, 16-bit dithered",
    "mp3 0": "MP3",
    "ogg 0": "Ogg Vorbis",
    "m4a 0": "M4A (AAC)",
    "video 0": "Video, with its picture",
    "stem 0": "Stem file for DJs",
}
_BITRATES = {0: "Usual bit rate"} | {kbits: f"{kbits} kbit/s" for kbits in (64, 96, 128, 160, 192, 256, 320)}


class Destination(QObject):
    def __init__(self, parent: QWidget, usual_folder: Path) -> None:
        super().__init__(parent)
        self._parent = parent
        self.format = choice(
            "Format", "Float WAV can never clip. MP3 plays anywhere.", _FORMATS, recall("format", "wav 32")
        )
        self.format.setMinimumContentsLength(12)
        self.bitrate = choice("Bit rate", "", _BITRATES, recall("bitrate", 0))
        self.bitrate.setMinimumContentsLength(8)
        self.format_row = row((self.format, 3), (self.bitrate, 2))
        self.format.currentIndexChanged.connect(self._refresh)
        self._refresh()
        self.folder = described(
            QLineEdit(recall("export_folder", str(usual_folder))), "Folder", "It is made if it does not exist."
        )
        self.folder_row = row((self.folder, 1), button("Browse…", "Choose the folder.", self._browse))

    @property
    def encoding(self) -> Encoding:
        name, bits = self.format.currentData().split()
        return Encoding(name, int(bits), self.bitrate.currentData() if name in BITRATES else 0)

    def _refresh(self) -> None:
        reason = "" if self.encoding.lossy else "This format is lossless, so it has no bit rate."
        allow(self.bitrate, reason, "Higher sounds better and takes more room. The usual is about 256 kbit/s.")

    def _browse(self) -> None:
        if folder := pick_folder(self._parent, "Choose a folder for the stems", self.folder.text()):
            self.folder.setText(str(folder))

    def chosen(self) -> tuple[Path, Encoding]:
        """The choice, which is remembered for next time."""
        if not (text := self.folder.text().strip()):
            raise StudioError("Choose a folder to write to.")
        remember("export_folder", text)
        remember("format", self.format.currentData())
        remember("bitrate", self.bitrate.currentData())
        return Path(os.path.expanduser(text)), self.encoding

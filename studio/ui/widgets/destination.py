"""Where files go and in what format, as the export dialog and the queue both ask it."""

import os
from collections.abc import Collection
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from studio.audio.files.encoding import BITRATES, Encoding
from studio.audio.files.song import Song
from studio.errors import StudioError
from studio.folders import user_folder
from studio.ui.preferences import recall, remember
from studio.ui.widgets.controls import allow, button, choice, described, row, show_value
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


def usual_folder(song: Song) -> Path:
    """Beside the song, unless that is in a folder of the studio's own."""
    return Path.home() if song.path.parent == user_folder("recordings") else song.path.parent


class Destination(QObject):
    # The format, the bit rate or the folder has changed.
    changed = Signal()

    def __init__(self, parent: QWidget, usual_folder: Path, *, lossless: bool = False) -> None:
        super().__init__(parent)
        self._parent, self._format_key = parent, "format"
        self._format_was_picked = False
        formats = {id: title for id, title in _FORMATS.items() if not (lossless and id.endswith(" 0"))}
        help = "Float WAV can never clip." + ("" if lossless else " MP3 plays anywhere.")
        self.format = choice("Format", help, formats, recall("format", "wav 32"))
        self.format.setMinimumContentsLength(12)
        self.bitrate = choice("Bit rate", "", _BITRATES, recall("bitrate", 0))
        self.bitrate.setMinimumContentsLength(8)
        self.format_row = row(self.format) if lossless else row((self.format, 3), (self.bitrate, 2))
        self.format.currentIndexChanged.connect(self._format_picked)
        self._refresh()
        self.folder = described(
            QLineEdit(recall("export_folder", str(usual_folder))), "Folder", "It is made if it does not exist."
        )
        self.folder_row = row((self.folder, 1), button("Browse…", "Choose the folder.", self._browse))
        for signal in (self.format.currentIndexChanged, self.bitrate.currentIndexChanged, self.folder.textChanged):
            signal.connect(self.changed)

    def suit(self, purpose: str, usual: str, *, unless: Collection[str] = ()) -> None:
        """Show the format last used for this purpose, `unless` it is one of these or the user has picked another."""
        self._format_key = f"format_for_{purpose}"
        if not self._format_was_picked:
            last = recall(self._format_key, recall("format", usual))
            show_value(self.format, usual if last.partition(" ")[0] in unless else last)
            self._refresh()

    def _format_picked(self) -> None:
        self._format_was_picked = True
        self._refresh()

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

    def path(self) -> Path:
        if not (text := self.folder.text().strip()) or "\0" in text:
            raise StudioError("Choose a folder to write to.")
        return Path(os.path.expanduser(text)).absolute()

    def remember(self) -> None:
        remember("export_folder", self.folder.text().strip())
        remember(self._format_key, self.format.currentData())
        remember("bitrate", self.bitrate.currentData())

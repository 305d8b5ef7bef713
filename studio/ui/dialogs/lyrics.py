"""Typing, retyping and exporting lyrics."""

from functools import partial

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QFormLayout, QPlainTextEdit, QWidget

from studio.audio.files.export import check_targets
from studio.music.lyrics.writing import FORMATS, write_lyrics
from studio.timecode import clock
from studio.ui.controllers.singing import Singing
from studio.ui.controllers.singing.lane import Place
from studio.ui.preferences import recall, remember
from studio.ui.widgets.controls import choice, column, described, label
from studio.ui.widgets.dialog import Dialog
from studio.ui.widgets.name_dialog import NameDialog
from studio.ui.widgets.pickers import pick_target


class LyricsDialog(Dialog):
    """The whole text. It opens on the song's lyrics, unless it is given some to take their place."""

    def __init__(self, parent: QWidget, singing: Singing, text: str = "") -> None:
        super().__init__(parent, "Lyrics")
        self._timing, old = singing.timing, singing.lane.lyrics
        self.text = described(QPlainTextEdit(), "Lyrics", "Ctrl+Return uses them.")
        self.text.setPlainText(text or old.text)
        self.text.setTabChangesFocus(True)
        self.text.setPlaceholderText("Paste the words here, with a line for each line that is sung.")
        about = "Marks such as [Chorus] and x2 are understood, and so is timed text such as LRC."
        about += " Lines that you leave keep their times. An empty text removes the lyrics." if old else ""
        self.lay_out(column((self.text, 1), label(about, "dim", wrap=True)), "Use these lyrics", self._use)
        QShortcut(QKeySequence("Ctrl+Return"), self).activated.connect(self.go.click)
        self.resize(520, 520)

    def _use(self) -> None:
        self._timing.take_text(self.text.toPlainText())
        self.accept()


def retype(parent: QWidget, singing: Singing, place: Place | None) -> None:
    """A word, a line, or with None the whole text."""
    if place is None:
        LyricsDialog(parent, singing).open()
        return
    (index, word), lane = place, singing.lane
    line = lane.lyrics.lines[index]
    what, text, start = (
        ("line", line.text, line.start) if word is None else ("word", line.words[word], line.times[word][0])
    )
    about = f"The {what} at {clock(start, 1)}. Leave it empty to remove it."
    dialog = NameDialog(parent, "Lyrics", text, "OK", partial(lane.retype, lane.lyrics, place), about)
    dialog.name.setAccessibleName(what.capitalize())
    dialog.setMinimumWidth(360 if word is not None else 520)
    dialog.open()


class ExportLyricsDialog(Dialog):
    def __init__(self, parent: QWidget, singing: Singing) -> None:
        super().__init__(parent, "Export the lyrics")
        self._singing, tempo = singing, singing.mixer.tempo
        titles = {id: each.title for id, each in FORMATS.items()}
        self.format = choice("Format", "Most music players read LRC.", titles, recall("lyrics_format", "lrc"))
        form = QFormLayout()
        form.addRow("Format", self.format)
        if tempo != 1:
            form.addRow("", label(f"The times are for your tempo, {tempo:.0%}.", "dim"))
        self.lay_out(form, "Export…", self._export)
        self.setMinimumWidth(400)

    def _export(self) -> None:
        singing, id = self._singing, self.format.currentData()
        song, suffix = singing.work.song, FORMATS[id].suffix
        if path := pick_target(
            self, "Export the lyrics", song.path.with_name(song.name + suffix), f"Lyrics (*{suffix})"
        ):
            check_targets([path], inputs=[song.path], overwrite=True)
            write_lyrics(singing.lane.lyrics.excerpt(tempo=singing.mixer.tempo), path, id)
            remember("lyrics_format", id)
            singing.notices.tell(f"Saved {path.name}.", files=(path,))
            self.accept()

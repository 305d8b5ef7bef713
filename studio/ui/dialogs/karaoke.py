"""Exporting a karaoke video, or the whole set list."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize
from PySide6.QtGui import QColor, QPainter, QPixmap
from PySide6.QtWidgets import QColorDialog, QFormLayout, QLineEdit, QWidget

from studio.audio.files.export import check_targets
from studio.audio.files.names import cut_to_fit
from studio.errors import StudioError, explained
from studio.music.lyrics.lyrics import Line, Lyrics
from studio.storage import check_destination
from studio.ui.controllers.singing import Singing
from studio.ui.controllers.singing.voices import fader_for, guide_at
from studio.ui.karaoke.backdrops import Backdrop, Kind, pictures
from studio.ui.karaoke.prompter import Prompter
from studio.ui.karaoke.set_export import SetExport
from studio.ui.karaoke.video import HEIGHTS, Video, write_video
from studio.ui.preferences import recall, remember
from studio.ui.widgets.controls import button, choice, column, described, label, row
from studio.ui.widgets.dialog import Dialog
from studio.ui.widgets.fader import guide_fader, key_words
from studio.ui.widgets.messages import ask
from studio.ui.widgets.pickers import pick_file, pick_folder
from studio.ui.worker import Task

_PREVIEW = QSize(480, 270)
_SAMPLE = Lyrics(
    (Line.spread_over(["The", "line", "to", "sing"], 0, 2), Line.spread_over(["And", "the", "next"], 2, 4))
)
_PICTURES = "Pictures (*.jpg *.jpeg *.png *.bmp *.gif);;All files (*)"
_OTHER_KINDS: dict[Kind, str] = {"colour": "A plain colour", "picture": "A picture of mine"}


class _VideoDialog(Dialog):
    """The background with a preview, the size, and the folder."""

    def __init__(self, parent: QWidget, title: str, singing: Singing, own: dict[Kind, str]) -> None:
        """`own` are the backgrounds that come from the song."""
        super().__init__(parent, title)
        self._singing, self.form = singing, QFormLayout()
        colour, picture = QColor(recall("karaoke_colour", "#14213d")), recall("karaoke_picture", "")
        self._colour, self._picture = colour.name(), Path(picture) if picture else None
        self.background = choice(
            "Background", "What the words are drawn over.", own | _OTHER_KINDS, recall("karaoke_background", "")
        )
        self.choose = button("Choose…", "Choose the colour or the picture.", self._choose)
        sizes = {height: f"{height}p" for height in HEIGHTS}
        self.height_choice = choice("Size", "720p is quicker to write.", sizes, recall("karaoke_height", HEIGHTS[0]))
        self.preview = described(label(), "Preview")
        self.preview.setFixedSize(_PREVIEW)
        usual = singing.work.song.path.parent
        self.folder = described(
            QLineEdit(recall("export_folder", str(usual))), "Folder", "It is made if it does not exist."
        )
        self.background.currentIndexChanged.connect(self._show_preview)

    def lay_out_form(self, act: Callable[[], object]) -> None:
        self.form.addRow("Background", row((self.background, 1), self.choose, self.height_choice))
        self.form.addRow("Folder", row((self.folder, 1), button("Browse…", "Choose the folder.", self._browse)))
        self.lay_out(column(self.preview, self.form, spacing=12), "Export", act)
        self._show_preview()

    @property
    def backdrop(self) -> Backdrop:
        kind = self.background.currentData()
        if kind == "picture" and self._picture is None:
            raise StudioError("Choose a picture for the background.")
        return Backdrop(kind, self._colour, self._picture)

    def _browse(self) -> None:
        if folder := pick_folder(self, "Choose a folder", self.folder.text()):
            self.folder.setText(str(folder))

    def _choose(self) -> None:
        if self.background.currentData() == "picture":
            self._picture = pick_file(self, "Choose a picture", _PICTURES) or self._picture
        elif (colour := QColorDialog.getColor(QColor(self._colour), self, "Choose a colour")).isValid():
            self._colour = colour.name()
        self._show_preview()

    def _show_preview(self) -> None:
        self.choose.setEnabled(self.background.currentData() in _OTHER_KINDS)
        self.problem.hide()
        self.preview.clear()
        self.attempt(self._draw_preview)

    def _draw_preview(self) -> None:
        document, ratio = self._singing.work.document, self.devicePixelRatio()
        lyrics = document.lyrics if document.lyrics.sung else _SAMPLE
        prompter, first = Prompter(lyrics, "", _PREVIEW * ratio), lyrics.sung[0]
        song = document.song
        with explained(f"read {song.path}"), pictures(self.backdrop, song, prompter.size, 1) as (_, backdrops):
            image = next(backdrops).copy()
        with QPainter(image) as painter:
            prompter.draw(painter, prompter.moment(first.start + 0.4 * (first.end - first.start)))
        image.setDevicePixelRatio(ratio)
        self.preview.setPixmap(QPixmap.fromImage(image))

    def destination(self) -> Path:
        if not (text := self.folder.text().strip()) or "\0" in text:
            raise StudioError("Choose a folder to write to.")
        check_destination(folder := Path(os.path.expanduser(text)).absolute())
        return folder

    def confirm(self, paths: list[Path], inputs: list[Path]) -> bool:
        """Ask about any that would be replaced. If the export is to go ahead, remember the choices and close."""
        check_targets(paths, inputs=inputs, overwrite=True)
        existing = [path for path in paths if os.path.lexists(path)]
        others = f" and {len(existing) - 1} more" if len(existing) > 1 else ""
        if existing and not ask(self, f"Replace {existing[0].name}{others}?", "Replace"):
            return False
        remember("export_folder", self.folder.text().strip())
        remember("karaoke_background", self.background.currentData())
        remember("karaoke_colour", self._colour)
        remember("karaoke_picture", str(self._picture or ""))
        remember("karaoke_height", self.height_choice.currentData())
        self.accept()
        return True


class KaraokeVideoDialog(_VideoDialog):
    def __init__(self, parent: QWidget, singing: Singing) -> None:
        song, mixer = singing.work.song, singing.mixer
        own: dict[Kind, str] = {"video": "The song's own video"} if song.has_picture else {}
        own |= {"cover": "The song's cover"} if song.cover else {}
        super().__init__(parent, "Karaoke video", singing, own)
        self.guide = guide_fader("Guide voice")
        level = label(role="dim")
        level.setMinimumWidth(44)
        self.guide.worded.connect(level.setText)
        self.guide.valueChanged.connect(self.guide.follow)
        # The whole voice is what is heard by default, and nobody wants that in a karaoke video.
        self.guide.follow(fader_for(singing.voices.guide_db or None))
        self.name = described(QLineEdit(f"{song.name} (karaoke)"), "Name")
        self.form.addRow(
            "Key, tempo",
            label(f"{key_words(mixer.semitones)}, at {mixer.tempo:.0%}. They are set in the Sing view.", "dim"),
        )
        self.form.addRow("Guide voice", row((self.guide, 1), level))
        if left_out := singing.voices.left_out():
            self.form.addRow("Band", label(left_out, "warning", wrap=True))
        self.form.addRow("Name", self.name)
        self.lay_out_form(self._export)

    def _export(self) -> None:
        singing, name = self._singing, self.name.text().strip().removesuffix(".mp4")
        if not name or "\0" in name or Path(name).name != name:
            raise StudioError("The name must not be empty, or hold a slash.")
        path, document = self.destination() / cut_to_fit(name, ".mp4"), singing.work.document
        mix = singing.voices.mix(guide_at(self.guide.value()))
        video = Video(path, mix, self.backdrop, self.height_choice.currentData())

        def done(warnings: list[str]) -> None:
            singing.notices.tell(" ".join([f"Exported {path.name}.", *warnings]), files=(path,))

        if self.confirm([path], [document.song.path]):
            singing.jobs.writing.submit(
                Task("Writing the video", partial(write_video, document, video), done, precious=True)
            )


class SetExportDialog(_VideoDialog):
    def __init__(self, parent: QWidget, singing: Singing) -> None:
        own: dict[Kind, str] = {"video": "Each song's video or cover", "cover": "Each song's cover"}
        super().__init__(parent, "Export the set list", singing, own)
        kinds = {"videos": "Karaoke videos (MP4)", "tracks": "Backing tracks (MP3) with lyrics (LRC)"}
        self.what = choice("Files", "Numbered, in each song's key and with its guide, with a playlist.", kinds)
        self.what.currentIndexChanged.connect(self._what_changed)
        self.form.addRow("Files", self.what)
        self.lay_out_form(self._export)

    def _what_changed(self) -> None:
        is_video = self.what.currentData() == "videos"
        self.form.setRowVisible(1, is_video)
        self.preview.setVisible(is_video)
        self.resize(self.width(), self.minimumSizeHint().height())

    def _export(self) -> None:
        set_list, backdrop = self._singing.set_list, self.backdrop if self.what.currentData() == "videos" else None
        order = SetExport(set_list.entries, self.destination(), backdrop, self.height_choice.currentData())
        if self.confirm(order.targets(), [entry.path for entry in order.entries]):
            set_list.export(order)

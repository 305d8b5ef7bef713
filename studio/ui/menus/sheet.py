"""The menu of notes and chords."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu

from studio.audio.files.export import check_targets
from studio.project.analysis import parts_of
from studio.project.file_words import escaped
from studio.project.sheet import Sheet
from studio.ui.controllers.transcribing import Transcribing
from studio.ui.controllers.transcribing.open_sheet import OpenSheet
from studio.ui.dialogs.sheet import NoteDialog, retype_chord, retype_key
from studio.ui.menus.menu import Menu
from studio.ui.widgets.controls import literal
from studio.ui.widgets.pickers import pick_target


def fill(menu: Menu, parts: Transcribing) -> None:
    sheet, chords, notes, song = parts.sheet, parts.chords, parts.notes, menu.needs()
    chords.retyping.connect(partial(retype_chord, menu.owner, chords))
    notes.editing.connect(lambda note: NoteDialog(menu.owner, notes, note).open())
    for lane, text, keys, help in (
        (chords, "Show the &chords", "Alt+Shift+A", "Find the chords, and show them in a lane."),
        (
            notes,
            "Show the &notes",
            "Alt+Shift+N",
            "Find a stem's notes, and show them on the spectrogram and in a lane.",
        ),
    ):
        shown, fixed = partial(sheet.is_shown, lane.name), menu.needs(partial(sheet.needs_choice, lane.name))
        menu.add(lane.name, text, keys, partial(sheet.show, lane.name), help, needs=fixed, checked=shown)
    menu.listing("Notes &of", partial(_list_parts, sheet))
    menu.rule()
    help = "Say which key the song is in, so that notes and chords are spelt for it."
    menu.add("set-key", "Correct the &key…", "Alt+Shift+K", partial(retype_key, menu.owner, sheet), help, needs=song)
    _add_corrections(menu, parts)
    menu.rule()
    _add_exports(menu, parts)


def _list_parts(sheet: OpenSheet, menu: QMenu) -> None:
    if sheet.work.current is None:
        menu.addAction("Open a song first").setEnabled(False)
        return
    for part, name in parts_of(sheet.work.document).items():
        action = menu.addAction(literal(name), partial(sheet.choose_part, part))
        action.setCheckable(True)
        action.setChecked(part == sheet.part)


def _add_corrections(menu: Menu, parts: Transcribing) -> None:
    work, chords, notes = parts.work, parts.chords, parts.notes

    def add_chord() -> None:
        chords.add_at(parts.listening.position_s)

    def add_note() -> None:
        notes.open(None, parts.listening.position_s)

    menu.add(
        "add-chord", "&Add a chord…", "Alt+Shift+I", add_chord, "At the playhead.", needs=menu.needs(chords.needs_any)
    )
    menu.add(
        "add-note", "A&dd a note…", "Alt+Shift+O", add_note, "At the playhead.", needs=menu.needs(notes.needs_part)
    )
    needs = menu.needs(lambda: "" if work.document.chords else "The chords are as they were found.")
    menu.add("found-chords", "&Forget the corrected chords", "Alt+Shift+Q", chords.forget_corrections, needs=needs)
    needs = menu.needs(lambda: "" if parts.sheet.part in work.document.notes else "These notes are as they were found.")
    menu.add("found-notes", "Fo&rget the corrected notes", "Alt+Shift+U", notes.forget_corrections, needs=needs)


def _add_exports(menu: Menu, parts: Transcribing) -> None:
    def export(title: str, suffix: str, kind: str, write: Callable[[Sheet, Path, float], None], notes: bool) -> None:
        song, sheet = parts.work.song, parts.sheet.heard
        assert sheet is not None
        sheet = sheet if notes else replace(sheet, part=None, notes=())
        suggestion = song.path.with_name(f"{song.name}.{escaped(sheet.part_name)}{suffix}")
        if path := pick_target(menu.owner, title, suggestion, f"{kind} (*{suffix})"):
            check_targets([path], inputs=[song.path], overwrite=True)
            write(sheet, path, parts.mixer.tempo)
            parts.notices.tell(f"Saved {path.name}.", files=(path,))

    chart = "The chords with any lyrics, in the key that is set."
    midi = "With the song's tempo map, in the key and tempo that are set."
    for name, text, keys, help, suffix, kind, write in (
        ("chart", "&Export a chord chart…", "Alt+Shift+E", chart, ".txt", "Text", Sheet.write_text_chart),
        ("chordpro", "Export a chart as Chord&Pro…", "Alt+Shift+W", chart, ".cho", "ChordPro", Sheet.write_chordpro),
        ("chords", "Export the c&hords as MIDI…", "Alt+Shift+G", midi, ".mid", "MIDI", Sheet.write_midi),
        ("notes", "Export the notes as &MIDI…", "Alt+Shift+Z", midi, ".mid", "MIDI", Sheet.write_midi),
    ):
        run = partial(export, text.replace("&", "").rstrip("…"), suffix, kind, write, name == "notes")
        needs = menu.needs(parts.notes.needs_part if name == "notes" else parts.chords.needs_any)
        menu.add(f"export-{name}", text, keys, run, help, needs=needs)

"""`unmix-studio analyse`."""

import json
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from studio.audio.files.export import check_targets
from studio.cli import terminal
from studio.cli.documents import open_document, with_stems
from studio.errors import SettingError
from studio.project.analysis import part_named
from studio.project.sheet import MIDI_SUFFIXES, Sheet, sheet_of
from studio.storage import check_destination
from studio.timecode import clock


def _record(sheet: Sheet) -> dict[str, Any]:
    chords = [
        {"start": round(each.start, 3), "end": round(each.end, 3), "name": each.text} for each in sheet.chord_events
    ]
    record = {"bpm": sheet.grid and round(sheet.grid.bpm, 2), "key": sheet.key and str(sheet.key), "chords": chords}
    return record if sheet.part is None else record | {"notes": [note._asdict() for note in sheet.notes]}


def _lines(sheet: Sheet) -> Iterator[str]:
    grid = sheet.grid
    yield f"Tempo: {grid.bpm:.1f} BPM, {grid.beats_per_bar} beats to a bar" if grid else "Tempo: no steady beat"
    yield f"Key: {sheet.key or 'unknown'}"
    notes = {} if sheet.part is None else {f"Notes of {sheet.part_name}": sheet.note_events}
    for title, events in ({"Chords": sheet.chord_events} | notes).items():
        yield from ("", f"{title}:" if events else f"{title}: none")
        yield from (f"  {clock(each.start, 2):>8}  {clock(each.end, 2):>8}  {each.text}" for each in events)


def run(arguments: Namespace) -> int:
    path = arguments.output
    if path:
        if path.suffix.lower() not in MIDI_SUFFIXES:
            raise SettingError(f"The name of a MIDI file must end in .mid, and {path.name} does not.")
        check_targets([path], inputs=[arguments.song], overwrite=True)
        check_destination(path.parent)
    with terminal.progress(arguments.song.name) as job:
        opening, separating, analysing = job.split(1, 12, 4)
        document = open_document(arguments.song, opening)
        document.song.require("Analysing")
        document = with_stems(document, separating)
        sheet = sheet_of(
            document, None if arguments.notes is None else part_named(document, arguments.notes), analysing
        )
    if path:
        sheet.write_midi(path)
    for line in [json.dumps(_record(sheet))] if arguments.json else _lines(sheet):
        terminal.result(line)
    return 0

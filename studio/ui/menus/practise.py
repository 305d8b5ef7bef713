"""The Practise menu: the click, named loops, the trainer, and recordings."""

from functools import partial

from studio.audio.files.names import fitted
from studio.project.file_words import escaped
from studio.ui.controllers.practising import Practising
from studio.ui.dialogs.marker import name_loop
from studio.ui.menus.menu import Menu
from studio.ui.panels.docks import Docks
from studio.ui.widgets.name_dialog import NameDialog
from studio.ui.widgets.pickers import pick_target


def fill(menu: Menu, practising: Practising, docks: Docks) -> None:
    _add_click(menu, practising)
    menu.rule()
    _add_loops(menu, practising)
    menu.rule()
    _add_record(menu, practising, docks)
    _add_recordings(menu, practising)


def _add_click(menu: Menu, practising: Practising) -> None:
    metronome, song = practising.metronome, menu.needs()

    def click(on: bool) -> None:
        metronome.switch(clicks=on)

    def count_in(on: bool) -> None:
        metronome.switch(counts_in=on)

    help = "A metronome that follows the song's own beats."
    menu.add("click", "&Click", "Alt+C", click, help, needs=song, checked=lambda: metronome.clicks)
    help = "Hear a bar of clicks before the song, each time that you play or record."
    menu.add("count-in", "Count &in", "Alt+I", count_in, help, needs=song, checked=lambda: metronome.counts_in)


def _add_loops(menu: Menu, practising: Practising) -> None:
    loops, trainer, listening = practising.loops, practising.trainer, practising.listening

    def go_on() -> None:
        event = loops.events[(loops.all.index(loops.current) + 1) % len(loops.all) if loops.current else 0]
        listening.seek(event.start)
        loops.click(event)

    loops.naming.connect(partial(name_loop, menu.owner, loops))
    text, help = "&Name the loop…", "Keep this loop under a name, or rename or remove it."
    menu.add("name-loop", text, "Alt+N", loops.name_current, help, needs=menu.needs(loops.needs_loop))
    menu.add("next-loop", "Next named &loop", "Alt+.", go_on, needs=menu.needs(loops.needs_any))
    menu.add(
        "trainer",
        "Speed &up each time round",
        "Alt+U",
        trainer.switch,
        "The trainer: raise the tempo a little on each pass of the loop.",
        needs=menu.needs(trainer.needs_loop),
        checked=lambda: trainer.on,
        short="Speed up",
    )


def _add_record(menu: Menu, practising: Practising, docks: Docks) -> None:
    recorder = practising.recorder

    def record(on: bool) -> None:
        if not on:
            recorder.stop()
            return
        if not docks.in_view("sing"):
            docks.reveal("practice")
        recorder.start()

    help = "Play the song, and record a microphone or an instrument over it as a new lane: an overdub."
    needs = menu.needs(recorder.needs_room)
    menu.add(
        "record",
        "&Record yourself",
        "Shift+Space",
        record,
        help,
        needs=needs,
        checked=lambda: recorder.on,
        short="Record",
    )


def _add_recordings(menu: Menu, practising: Practising) -> None:
    recordings, finished = practising.recordings, menu.needs(practising.recordings.needs_finished)

    def rename() -> None:
        chosen = recordings.chosen
        NameDialog(menu.owner, "Recording", chosen.name, "Rename", partial(recordings.rename, chosen.id)).open()

    def export(with_song: bool) -> None:
        song, words = practising.work.song, f"{'with ' if with_song else ''}{escaped(recordings.chosen.name)}"
        suggestion = song.path.with_name(fitted(f"{song.name} ({words})", ".wav"))
        if path := pick_target(menu.owner, "Export the recording", suggestion, "WAV (*.wav)"):
            recordings.export_chosen(path, with_song=with_song)

    menu.add("rename-recording", "Rena&me the recording…", "Shift+F5", rename, needs=finished)
    help = "Write it alone, lined up with the song in the key and tempo that are set."
    menu.add("export-recording", "&Export the recording…", "Shift+F6", partial(export, False), help, needs=finished)
    text, help = "Export it with the &song…", "Write the recording mixed with the stems, as they are heard."
    menu.add("export-with-song", text, "Ctrl+Shift+F6", partial(export, True), help, needs=finished)
    menu.add(
        "delete-recording", "&Delete the recording", "Ctrl+Shift+Backspace", recordings.delete_chosen, needs=finished
    )
